import { closeSync } from 'node:fs';
import { describeError } from '../../../core/failure.ts';
import type { Logger } from '../../../core/logger.ts';

/** npm passes Ctrl-C on, so it arrives twice. A second SIGINT this soon counts as the first. */
const DUPLICATE_WINDOW = 1000;

/** Resolves with the reason to stop. A further Ctrl-C ends the process without waiting. */
export function stopRequested(log: Logger): Promise<string> {
  return new Promise((resolve) => {
    let first: number | undefined;
    process.on('SIGTERM', resolve).on('SIGINT', (signal) => {
      first ??= performance.now();
      if (performance.now() - first < DUPLICATE_WINDOW) return resolve(signal);
      log.warn({}, 'Stopped at once; unfinished messages will be delivered again');
      process.exit(1);
    });
    // Closing a terminal sends SIGHUP, which means reload. Writing the reload's log line then
    // fails, and that error is taken as the request to stop.
    if (!process.stderr.isTTY) return;
    process.stderr
      .on('error', () => resolve('SIGHUP'))
      .once('error', () => {
        // Node aborts on exit if it cannot restore the modes of a terminal that it still has open.
        process.once('exit', () => [0, 1, 2].forEach(closeSync));
      });
  });
}

/** Logs an uncaught error and exits. Node would print its properties, which may hold secrets. */
export function exitOnUncaught(log: Logger): void {
  function exit(error: unknown): never {
    const { stack = '', message = '' } = error instanceof Error ? error : {};
    const frames = stack.replace(message, '').match(/(?<=^ {4})at .*$/gm);
    log.error({ error: describeError(error), stack: frames?.join('\n') }, 'Uncaught error');
    process.exit(1);
  }
  process.on('uncaughtException', exit).on('unhandledRejection', exit);
}
