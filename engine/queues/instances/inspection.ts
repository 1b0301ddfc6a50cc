// What operators read of instances. Nothing here selects a body, so none of it can show a message.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { TIME_PART } from '../../core/message.ts';
import type { Executor } from '../../storage/database/contract/database.ts';
import { type InstanceStatus, instanceTables } from '../../storage/tables/instances.ts';
import { tables } from '../../storage/tables/queues.ts';
import type { InstanceRow } from './statements.ts';
import type { Summary } from './summary.ts';
import { instanceQueue } from './wake-ups.ts';

const PAGE_SIZE = 1000;

const listed = [
  'id',
  'flow',
  'status',
  'step',
  'since',
  'started_at',
  'expires_at',
  'message_id',
] as const;

export type ListedInstance = Pick<InstanceRow, (typeof listed)[number]>;

export interface InspectedInstance extends ListedInstance {
  /** The hash of its key. */
  readonly key: string;
  readonly isOpen: boolean;
  readonly summary: Summary;
}

/** Every condition given must hold. */
export interface InstanceFilter {
  readonly flow?: string;
  readonly status?: InstanceStatus;
  readonly step?: string;
  /** Only those with a higher id than this. */
  readonly after?: string;
  /** Hashes, as `hashOfKey` gives them. The list must not be empty. */
  readonly keys?: readonly string[];
}

/**
 * Yields pages in the order of the ids, which begin with the time at which each message arrived.
 * Only keys have an index. So each statement looks at no more than a page of instances, since one
 * that sought a rare status among a million would hold up the process on SQLite.
 */
export async function* listInstances(
  executor: Executor,
  { flow, status, step, keys, after: start = '' }: InstanceFilter,
): AsyncGenerator<ListedInstance[]> {
  let all = instanceTables(executor).selectFrom('engine_instances');
  if (keys !== undefined) all = all.where('key', 'in', keys);

  for (let after = start; ; await nextTurn()) {
    const rest = all.where('id', '>', after).orderBy('id');
    const last = await rest
      .select('id')
      .limit(1)
      .offset(PAGE_SIZE - 1)
      .executeTakeFirst();
    let query = rest.select(listed).limit(PAGE_SIZE);
    if (last) query = query.where('id', '<=', last.id);
    if (flow !== undefined) query = query.where('flow', '=', flow);
    if (status !== undefined) query = query.where('status', '=', status);
    if (step !== undefined) query = query.where('step', '=', step);
    const page = await query.execute();
    if (page.length > 0) yield page;
    if (!last) return;
    after = last.id;
  }
}

export async function inspectInstance(
  executor: Executor,
  id: string,
): Promise<InspectedInstance | undefined> {
  const row = await instanceTables(executor)
    .selectFrom('engine_instances')
    .select([...listed, 'key', 'open', 'summary'])
    .where('id', '=', id)
    .executeTakeFirst();
  if (!row) return undefined;
  const { open, summary, ...rest } = row;
  return { ...rest, isOpen: open !== null, summary: JSON.parse(summary) };
}

export interface UntakenSignals {
  /** It is `CANCEL` for cancellations. */
  readonly event: string;
  readonly count: number;
  /** When the oldest of them was sent. */
  readonly sentAt: number;
  /** When the first of them expires. */
  readonly expiresAt: number;
}

/** Counts, for each event, the signals that an instance could still take. */
export async function untakenSignals(
  executor: Executor,
  { id, key, isOpen }: InspectedInstance,
  now: number,
): Promise<UntakenSignals[]> {
  if (!isOpen) return [];
  const rows = await instanceTables(executor)
    .selectFrom('engine_signals')
    .select(({ fn }) => [
      'event',
      fn.countAll().as('count'),
      fn.min('sent_at').as('sentAt'),
      fn.min('expires_at').as('expiresAt'),
    ])
    .where('key', '=', key)
    .where((is) => is.or([is('instance', 'is', null), is('instance', '=', id)]))
    .where('expires_at', '>', now)
    .groupBy('event')
    .orderBy(({ fn }) => fn.min('seq'))
    .execute();
  return rows.map((row) => ({ ...row, count: Number(row.count) }));
}

/** A letter that is `replayed` is a wake-up that no process has acted on yet. */
export type LetterState = 'kept' | 'replayed' | 'purged';

/** Says what has become of the dead letter of an instance. It is null unless that has failed. */
export async function letterStateOf(
  executor: Executor,
  { id, flow, status }: ListedInstance,
): Promise<LetterState | null> {
  if (status !== 'failed') return null;
  const isIn = (table: 'engine_dead_letters' | 'engine_queue_messages') =>
    tables(executor)
      .selectFrom(table)
      .select('id')
      .where('queue', '=', instanceQueue(flow))
      .where('id', '=', id)
      .limit(1)
      .executeTakeFirst();
  if (await isIn('engine_dead_letters')) return 'kept';
  return (await isIn('engine_queue_messages')) ? 'replayed' : 'purged';
}

/** Finds the instances that these messages began. The ids must have the same time in them. */
export async function instancesOfMessages(
  executor: Executor,
  ids: ReadonlySet<string>,
): Promise<ListedInstance[]> {
  const [first] = ids;
  if (first === undefined) return [];
  // An instance's id begins like that of its message, so the primary key finds it.
  const start = first.slice(0, TIME_PART);
  const near = await instanceTables(executor)
    .selectFrom('engine_instances')
    .select(listed)
    .where('id', '>=', start)
    .where('id', '<', `${start}z`)
    .orderBy('started_at')
    .execute();
  return near.filter(({ message_id }) => ids.has(message_id));
}
