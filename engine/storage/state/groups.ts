// `aggregate` collects items into groups, which are rows, so that they survive a restart and are
// shared by all processes. A group is open from its first item. It is complete when it has its
// count or its size, which the message that adds an item finds, or when its time is up, which a
// sweep finds. A complete group is sent and removed in one commit.
import { Failure, toFailure } from '../../core/failure.ts';
import type { Message } from '../../core/message.ts';
import { createMessage } from '../../core/message.ts';
import { member, type Value } from '../../core/value.ts';
import { inLockOrder, joined } from '../database/batch.ts';
import type { Executor, Transaction } from '../database/contract/database.ts';
import { sealValue, unsealValue } from '../encoding/body.ts';
import { takeClaims } from '../leases/claims.ts';
import { type StepTables, stepTables } from '../tables/steps.ts';
import type { StateContext } from './context.ts';

const SWEEP_INTERVAL = 250;
const SWEEP_SIZE = 100;
/** How long a group that could not be sent is passed over, so that it holds up no other. */
const SET_ASIDE = 60_000;
/** A group may take half of what a queued message may. */
const MAX_GROUP_MIB = 8;
const MAX_GROUP_BYTES = MAX_GROUP_MIB * 1024 * 1024;

type Group = StepTables['engine_groups'];
type Item = StepTables['engine_group_items'];
type Reason = 'count' | 'timeout' | 'size';

export interface Contribution {
  /** The hash that names the group. */
  readonly key: string;
  /** The hash that names this contribution, the same when its message comes again. */
  readonly receipt: string;
  readonly keep: number;
  readonly content: { readonly key: Value; readonly value: Value };
  readonly count: number;
  readonly timeout: number;
  readonly channel: string;
}

type Sealed = Contribution & { readonly body: Buffer };

/**
 * Gives the function that adds an item. A group changes only while its row is locked. Those that
 * are complete are given to `send`, if their channel is among the `queues`.
 */
export function openGroups(
  context: StateContext,
  queues: readonly string[],
  send: (channel: string, message: Message, transaction: Transaction) => void | Promise<void>,
) {
  const { database, keyring, databaseNow, log } = context;

  function seal({ content }: Contribution): Buffer {
    const body = sealValue(content, keyring);
    if (body.length <= MAX_GROUP_BYTES) return body;
    throw new Failure('too-large', `A value to aggregate may take ${MAX_GROUP_MIB} MiB at most.`);
  }

  function begin({ key, channel, timeout }: Contribution): Group {
    const { id } = createMessage(null, {}, databaseNow());
    return { key, id, channel, items: 0, bytes: 0, due_at: databaseNow() + timeout };
  }

  /** Sends the stored items and then the `fresh` ones as one message. */
  async function complete(transaction: Transaction, group: Group, fresh: Item[], reason: Reason) {
    const { key, id, channel } = group;
    const stored =
      group.items > fresh.length
        ? await stepTables(transaction)
            .deleteFrom('engine_group_items')
            .where('key', '=', key)
            .returningAll()
            .execute()
        : [];
    const timestamp = new Date(databaseNow()).toISOString();
    const contents = [...stored, ...fresh]
      .sort((a, b) => a.position - b.position)
      .map(({ body }) => unsealValue(body, keyring));
    const payload = {
      key: member(contents[0], 'key') ?? null,
      items: contents.map((content) => member(content, 'value') ?? null),
      completedBy: reason,
    };
    await send(channel, { id, timestamp, payload, headers: {} }, transaction);
  }

  /**
   * Adds items to a group. It gives the group that is left open, and those of its items that are
   * not stored yet.
   */
  async function extend(transaction: Transaction, locked: Group, additions: Sealed[]) {
    let group = locked;
    let fresh: Item[] = [];
    for (const addition of additions) {
      const close = async (reason: Reason) => {
        await complete(transaction, group, fresh, reason);
        [group, fresh] = [begin(addition), []];
      };
      const { body } = addition;
      group.channel = addition.channel;
      if (group.items > 0 && group.due_at <= databaseNow()) await close('timeout');
      if (group.bytes + body.length > MAX_GROUP_BYTES) await close('size');
      fresh.push({ key: group.key, position: group.items++, body });
      group.bytes += body.length;
      if (group.items >= addition.count) await close('count');
    }
    return { group, fresh };
  }

  const upsert = (executor: Executor, groups: Group[], columns: readonly (keyof Group)[]) =>
    stepTables(executor)
      .insertInto('engine_groups')
      .values(groups)
      .onConflict((conflict) =>
        conflict
          .column('key')
          .doUpdateSet(({ ref }) =>
            Object.fromEntries(columns.map((name) => [name, ref(`excluded.${name}`)])),
          ),
      )
      .returningAll()
      .execute();

  const add = joined<Sealed, void>(database, async (executor, contributions) => {
    const transaction = executor as Transaction;
    const receipts = contributions.map(({ receipt, keep }) => ({
      key: receipt,
      holder: null,
      until: databaseNow() + keep,
    }));
    const standings = await takeClaims(transaction, receipts, databaseNow());
    const additions = contributions.filter((_, index) => standings[index] === 'free');
    if (additions.length === 0) return [];

    const locked = await upsert(transaction, inLockOrder(additions).map(begin), ['key']);
    const ownOf = (group: Group) => additions.filter(({ key }) => key === group.key);
    const results = await Promise.all(locked.map((row) => extend(transaction, row, ownOf(row))));
    const open = results.flatMap(({ group }) => (group.items > 0 ? group : []));
    const closed = results.flatMap(({ group }) => (group.items > 0 ? [] : group.key));
    if (open.length > 0) {
      await upsert(transaction, open, ['id', 'channel', 'items', 'bytes', 'due_at']);
      const items = results.flatMap(({ fresh }) => fresh);
      await stepTables(transaction).insertInto('engine_group_items').values(items).execute();
    }
    if (closed.length > 0) {
      await stepTables(transaction)
        .deleteFrom('engine_groups')
        .where('key', 'in', closed)
        .execute();
    }
  });

  /**
   * A group that a transaction has locked is left for a later sweep. The result says if it was
   * sent.
   */
  const expire = joined<string, boolean>(database, async (executor, keys) => {
    const unlocked = stepTables(executor)
      .selectFrom('engine_groups')
      .select('key')
      .where('key', 'in', keys)
      .where('due_at', '<=', databaseNow())
      .$if(executor.dialect === 'postgres', (query) => query.forUpdate().skipLocked());
    const due = await stepTables(executor)
      .deleteFrom('engine_groups')
      .where('key', 'in', unlocked)
      .returningAll()
      .execute();
    for (const group of due) await complete(executor as Transaction, group, [], 'timeout');
    return keys.map((key) => due.some((group) => group.key === key));
  });

  async function setAside(
    { key, id, channel }: Pick<Group, 'key' | 'id' | 'channel'>,
    error: unknown,
  ) {
    const failure = toFailure(error);
    if (failure.kind === 'deferred') throw failure;
    log.error(
      { id, channel, code: failure.code, error: failure.message },
      'A group cannot be sent yet',
    );
    await stepTables(database)
      .updateTable('engine_groups')
      .set({ due_at: databaseNow() + SET_ASIDE })
      .where('key', '=', key)
      .where('id', '=', id)
      .execute();
    return true;
  }

  // The sweep goes by channel and not by step, so that renaming a step strands no group.
  context.every(SWEEP_INTERVAL, async () => {
    for (let locked = 0, more = true; more; ) {
      const due = await stepTables(database)
        .selectFrom('engine_groups')
        .select(['key', 'id', 'channel'])
        .where('due_at', '<=', databaseNow())
        .where('channel', 'in', queues)
        .orderBy('due_at')
        .limit(SWEEP_SIZE)
        .offset(locked)
        .execute();
      const gone = await Promise.all(
        due.map((group) => expire(group.key).catch((error) => setAside(group, error))),
      );
      locked += gone.filter((isGone) => !isGone).length;
      more = due.length === SWEEP_SIZE;
    }
  });

  // An item is sealed before it joins a batch, so that one which is too large fails alone.
  return (contribution: Contribution, transaction: Transaction | undefined) =>
    add({ ...contribution, body: seal(contribution) }, transaction);
}
