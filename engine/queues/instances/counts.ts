// Counts open instances. One statement over a million of them would hold up the process on SQLite,
// so they are counted a page at a time. The counts are therefore not those of one moment, and an
// instance whose version is raised meanwhile may be counted twice.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type SqlBool, sql } from 'kysely';
import type { Executor } from '../../storage/database/contract/database.ts';
import { type InstanceStatus, instanceTables } from '../../storage/tables/instances.ts';

const PAGE_SIZE = 5000;

export type OpenCounts = Record<Extract<InstanceStatus, 'running' | 'waiting' | 'failed'>, number>;

/** The step is null for an instance that has not reached one. */
export type StepCounts = ReadonlyMap<string | null, OpenCounts>;

const none = (): OpenCounts => ({ running: 0, waiting: 0, failed: 0 });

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

export async function countBySteps(executor: Executor, flow: string): Promise<StepCounts> {
  const steps = new Map<string | null, OpenCounts>();
  for (let after = { version: -1, id: '' }; ; await nextTurn()) {
    // The last page runs on into the next flow. Asked for one flow, a PostgreSQL that has no
    // statistics expects few rows, and sorts all of them for each page.
    const rest = openIn(executor)
      .where(sql<SqlBool>`(flow, version, id) > (${flow}, ${after.version}, ${after.id})`)
      .orderBy('flow')
      .orderBy('version')
      .orderBy('id');
    const rows = await executor.queries
      .selectFrom(rest.select(['flow', 'step', 'status']).limit(PAGE_SIZE).as('page'))
      .select(({ fn }) => ['step', 'status', fn.countAll().as('count')])
      .where('flow', '=', flow)
      .groupBy(['step', 'status'])
      .execute();
    for (const { step, status, count } of rows) {
      const counts = steps.get(step) ?? none();
      counts[status as keyof OpenCounts] += Number(count);
      steps.set(step, counts);
    }
    const last = await rest
      .select(['flow', 'version', 'id'])
      .limit(1)
      .offset(PAGE_SIZE - 1)
      .executeTakeFirst();
    if (last?.flow !== flow) return steps;
    after = last;
  }
}

export function sumOfSteps(steps: StepCounts): OpenCounts {
  const sum = none();
  for (const { running, waiting, failed } of steps.values()) {
    sum.running += running;
    sum.waiting += waiting;
    sum.failed += failed;
  }
  return sum;
}

export const countOpenInstances = async (executor: Executor, flow: string) =>
  sumOfSteps(await countBySteps(executor, flow));
