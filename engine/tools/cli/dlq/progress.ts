import type { Progress } from '../../../queues/contract/transport.ts';

/** A terminal has one line, rewritten. A log gets a line for every so many letters. */
const STRIDE = process.stderr.isTTY ? 500 : 10_000;
const CLEAR_LINE = '\r\x1b[K';

/** Shows on standard error how far a long job is. A short one shows nothing. */
export function showProgress(verb?: string): Required<Progress> & { end(): void } {
  const { stderr } = process;
  let examined = 0;
  let handled = 0;
  let strides = 0;

  function report(): void {
    const reached = Math.floor(examined / STRIDE) + Math.floor(handled / STRIDE);
    if (reached === strides) return;
    strides = reached;
    const line = `Read ${examined}${verb ? `, ${verb} ${handled}` : ''}…`;
    stderr.write(stderr.isTTY ? CLEAR_LINE + line : `${line}\n`);
  }

  return {
    examined(count) {
      examined += count;
      report();
    },
    handled() {
      handled++;
      report();
    },
    end() {
      if (stderr.isTTY && strides > 0) stderr.write(CLEAR_LINE);
    },
  };
}
