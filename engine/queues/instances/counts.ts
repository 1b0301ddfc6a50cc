// Counts open instances. One statement over a million of them would hold up the process on SQLite,
// so they are counted a page at a time. The counts are therefore not those of one moment, and an
// instance whose version is raised meanwhile may be counted twice.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type SqlBool, sql } from 'kysely';
import type { Executor } from '../../storage/database/contract/database.ts';
import { type InstanceStatus, instanceTables } from '../../storage/tables/instances.ts';

const PAGE_SIZE = 5000;

export type OpenCounts = Record<Extract<InstanceStatus, 'running' | 'waiting' | 'failed'>, number>;

const openIn = (executor: Executor) =>
  instanceTables(executor).selectFrom('engine_instances').where(sql<SqlBool>`open is not null`);

/** Takes one look into the index for each flow, however many instances it has. */
export async function flowsWithOpenInstances(executor: Executor): Promise<string[]> {
  const flows: string[] = [];
  for (;;) {
    const next = await openIn(executor)
      .select('flow')
      .where('flow', '>', flows.at(-1) ?? '')
      .orderBy('flow')
      .limit(1)
      .executeTakeFirst();
    if (!next) return flows;
    flows.push(next.flow);
  }
}

export async function countOpenInstances(executor: Executor, flow: string): Promise<OpenCounts> {
  const counts: OpenCounts = { running: 0, waiting: 0, failed: 0 };
  for (let after = { version: -1, id: '' }; ; await nextTurn()) {
    const rest = openIn(executor)
      .where('flow', '=', flow)
      .where(sql<SqlBool>`(version, id) > (${after.version}, ${after.id})`)
      .orderBy('version')
      .orderBy('id');
    const rows = await executor.queries
      .selectFrom(rest.select('status').limit(PAGE_SIZE).as('page'))
      .select(({ fn }) => ['status', fn.countAll().as('count')])
      .groupBy('status')
      .execute();
    for (const { status, count } of rows) counts[status as keyof OpenCounts] += Number(count);
    const last = await rest
      .select(['version', 'id'])
      .limit(1)
      .offset(PAGE_SIZE - 1)
      .executeTakeFirst();
    if (!last) return counts;
    after = last;
  }
}
