import type { Progress } from '../../../queues/contract/transport.ts';

/** A terminal has one line, rewritten. A log gets a line for every so many letters. */
const REPORT_EVERY = process.stderr.isTTY ? 500 : 10_000;
const CLEAR_LINE = '\r\x1b[K';

/** Shows on standard error how far a long job is. A short one shows nothing. */
export function showProgress(verb?: string): Required<Progress> & { end(): void } {
  const { stderr } = process;
  let examined = 0;
  let handled = 0;
  let reports = 0;

  function report(): void {
    const reached = Math.floor(examined / REPORT_EVERY) + Math.floor(handled / REPORT_EVERY);
    if (reached === reports) return;
    reports = reached;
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
      if (stderr.isTTY && reports > 0) stderr.write(CLEAR_LINE);
    },
  };
}
