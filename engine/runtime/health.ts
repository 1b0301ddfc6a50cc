import { sql } from 'kysely';
import { batched } from '../core/batcher.ts';
import { inTime } from '../core/within.ts';
import type { Resources } from '../kit/services.ts';
import { jsonReply, problemReply } from '../network/http-server/reply.ts';
import type { Reply, Route } from '../network/http-server/route.ts';

const PROBE_DEADLINE = 2000;

/** `/healthz` says that the process lives; `/readyz` that it could take a message right now. */
export function healthRoutes({ database, transport }: Resources, more: () => string[]): Route[] {
  // An idle engine would not notice an outage, so it asks. Concurrent requests share one query.
  const probe = batched<void>(async () => {
    await sql`select 1`.execute(database.reserved.queries);
  });

  async function ready(): Promise<Reply> {
    const asking = probe().then(
      () => true,
      () => false,
    );
    const answered = await inTime(PROBE_DEADLINE, asking, () => false);
    const problems = more();
    if (!answered || !database.available) problems.push('The database is not available.');
    if (transport.problem) problems.push(transport.problem);
    return problems.length === 0
      ? jsonReply(200, { status: 'ready' })
      : problemReply(503, [...new Set(problems)].join(' '));
  }

  const methods = ['GET', 'HEAD'];
  return [
    { methods, path: '/healthz', handle: async () => jsonReply(200, { status: 'alive' }) },
    { methods, path: '/readyz', handle: ready },
  ];
}
