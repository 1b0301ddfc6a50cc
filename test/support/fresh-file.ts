import { forgetSecrets } from '../../engine/core/scrub.ts';

// Test files share a process, and one file's secret is another's ordinary word.
forgetSecrets();
