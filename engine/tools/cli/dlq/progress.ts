import type { Progress } from '../../../queues/contract/transport.ts';

/** A terminal rewrites one line often. A log gets a new line each time, and so less often. */
const REPORT_EVERY = process.stderr.isTTY ? 500 : 10_000;
const CLEAR_LINE = '\r\x1b[K';

/** Shows the progress of a long job on standard error. A short job shows nothing. */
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
