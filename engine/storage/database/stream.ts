/**
 * Runs the queries whose rows are streamed. Such a query may hold a connection for an hour, so only
 * a few run at once on one database. The others wait, and the rest of the pool stays free for steps.
 */
import { formatDuration } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { Semaphore } from '../../core/semaphore.ts';
import { stopping } from '../../core/stopping.ts';
import type { Availability } from './availability.ts';
import type { Database, StreamedQuery } from './contract/database.ts';
import type { Connection } from './contract/driver.ts';
import { RowStream } from './contract/row-stream.ts';

const STREAMS_AT_ONCE = 2;

function tooSlow(timeout: number): Failure {
  const text = `The rows were not all read within the query's \`timeout\`, ${formatDuration(timeout)}.`;
  return new Failure('timeout', text, { kind: 'transient', unanswered: false });
}

/** `connect` rejects with a `Failure`. */
export function streamer(
  connect: () => Promise<Connection>,
  availability: Availability,
): Database['stream'] {
  const turns = new Semaphore(STREAMS_AT_ONCE);

  async function run(query: StreamedQuery, rows: RowStream): Promise<void> {
    rows.signal.throwIfAborted();
    const connection = await connect();
    const timer = setTimeout(() => rows.fail(tooSlow(query.timeout)), query.timeout);
    try {
      rows.signal.throwIfAborted();
      await connection.stream(query, rows);
    } catch (error) {
      // `judge` may probe, and the connection must be free for that.
      await connection.release();
      throw error instanceof Failure ? error : await availability.judge(error);
    } finally {
      clearTimeout(timer);
      await connection.release();
    }
  }

  return async function* (query, signal) {
    const rows = new RowStream();
    const stop = () => rows.fail(stopping().with({ unanswered: false }));
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    turns
      .run(() => run(query, rows))
      .then(
        () => rows.end(),
        (failure) => rows.fail(failure),
      );
    try {
      yield* rows.batches();
    } finally {
      signal.removeEventListener('abort', stop);
      // A reader who leaves early must not leave the query running.
      stop();
    }
  };
}
