import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

/** These are replaced because they could move the cursor or retitle the terminal's window. */
const CONTROL_CHARACTERS = /[^\P{Cc}\n\t]/gu;

export default defineStep({
  name: 'print',
  kind: 'adapter',
  needs: ['no-transaction'],
  options: option.object('Writes text to standard output, for the person who ran the engine.', {
    text: option.textTemplate('The text. Unlike in a log line, nothing in it is masked.'),
  }),
  example: `
- print:
    text: Send orders to \${{ publicUrl() }}/orders`,
  build: ({ text }, { print }) => ({
    each: (exchange) => print(text(exchange).replace(CONTROL_CHARACTERS, ' ')),
  }),
});
