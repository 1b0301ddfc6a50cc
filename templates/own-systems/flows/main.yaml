# Forget-me as it is shipped, with your own systems in providers/.
extends: forget-me
