import type { Message } from '../../core/message.ts';
import { arrivalOf, type Delivery, type Exchange } from '../../kit/exchange.ts';
import type { Services } from '../../kit/services.ts';
import { joined } from '../database/batch.ts';
import type { Executor } from '../database/contract/database.ts';
import type { StepTables } from '../database/tables/steps.ts';
import { pack, unpack } from '../queues/contract/codec.ts';

const RETIRING_INTERVAL = 2000;
/** How long state outlives success, for a message whose acknowledgement was lost. */
const GRACE = 60_000;
const CHUNK = 500;

type Row = StepTables['engine_checkpoints'];

/** The checkpoints of one delivery. */
interface Ledger {
  readonly key: string;
  /** Sealed messages, by visit. */
  readonly bodies: Map<string, Buffer>;
  loaded: boolean;
  loading?: Promise<void>;
}

const tables = ({ queries }: Executor) => queries.withTables<StepTables>();

async function write(executor: Executor, rows: Row[]): Promise<void[]> {
  // Two copies of one message can be under way together.
  const distinct = new Map(rows.map((row) => [row.delivery + row.visit, row]));
  await tables(executor)
    .insertInto('engine_checkpoints')
    .values([...distinct.values()])
    .onConflict((conflict) =>
      conflict.columns(['delivery', 'visit']).doUpdateSet(({ ref }) => ({
        body: ref('excluded.body'),
        expires_at: ref('excluded.expires_at'),
      })),
    )
    .execute();
  return [];
}

/** Shortens the life of what finished deliveries stored, once their acknowledgements are out. */
function startRetiring({ database, transport, every, onStop, now }: Services) {
  const finished: string[] = [];
  let ripe = 0;

  async function retire(): Promise<void> {
    // While the transport is down, no acknowledgement can be counted on.
    while (ripe > 0 && !transport.problem) {
      const keys = finished.slice(0, Math.min(ripe, CHUNK));
      await tables(database)
        .updateTable('engine_checkpoints')
        .set({ expires_at: now() + GRACE })
        .where('delivery', 'in', keys)
        .where('expires_at', '>', now() + GRACE)
        .execute();
      finished.splice(0, keys.length);
      ripe -= keys.length;
    }
    ripe = finished.length;
  }

  every(RETIRING_INTERVAL, retire);
  onStop(() => {
    ripe = finished.length;
    return retire();
  });
  return (key: string) => void finished.push(key);
}

/** A delivery that cannot come again keeps its checkpoints in memory, for a step's `retry`. */
export function openCheckpoints(services: Services) {
  const { database, keyring, now } = services;
  const ledgers = new WeakMap<Delivery, Ledger>();
  const retire = startRetiring(services);
  const store = joined(database, write);
  const fetch = joined(
    database,
    async (executor, keys: string[]) => {
      const found = new Map(keys.map((key): [string, Row[]] => [key, []]));
      const rows = await tables(executor)
        .selectFrom('engine_checkpoints')
        .selectAll()
        .where('delivery', 'in', keys)
        .where('expires_at', '>', now())
        .execute();
      for (const row of rows) found.get(row.delivery)?.push(row);
      return keys.map((key) => found.get(key) ?? []);
    },
    { reads: true },
  );

  function ledgerOf(delivery: Delivery): Ledger {
    const known = ledgers.get(delivery);
    if (known) return known;
    const key = keyring.hash(`checkpoint/${arrivalOf(delivery)}`);
    const ledger: Ledger = { key, bodies: new Map(), loaded: !delivery.durable };
    ledgers.set(delivery, ledger);
    delivery.onSuccess ??= [];
    delivery.onSuccess.push(() => delivery.durable && ledger.bodies.size > 0 && retire(key));
    return ledger;
  }

  async function load(ledger: Ledger, { transaction }: Exchange): Promise<void> {
    for (const { visit, body } of await fetch(ledger.key, transaction)) {
      ledger.bodies.set(visit, body);
    }
    ledger.loaded = true;
  }

  return {
    async find(exchange: Exchange, visit: string): Promise<Message | undefined> {
      const ledger = ledgerOf(exchange.delivery);
      if (!ledger.loaded) {
        // A transaction holds SQLite's one connection, so it cannot wait for a load outside it.
        if (!exchange.transaction) ledger.loading ??= load(ledger, exchange);
        await (exchange.transaction ? load(ledger, exchange) : ledger.loading);
      }
      const body = ledger.bodies.size > 0 ? ledger.bodies.get(keyring.hash(visit)) : undefined;
      const { id, timestamp } = exchange;
      return body && unpack({ id, timestamp, body, attempts: 0 }, keyring);
    },

    async save(exchange: Exchange, place: string, keep: number): Promise<void> {
      const { delivery, transaction } = exchange;
      // A stream may have millions of parts, and cannot be read twice.
      if (delivery.stream) return;
      const { key, bodies } = ledgerOf(delivery);
      const visit = keyring.hash(place);
      const { body } = pack(exchange, { sealed: true, keyring });
      if (delivery.durable) {
        await store({ delivery: key, visit, body, expires_at: now() + keep }, transaction);
      }
      if (transaction) transaction.afterCommit(() => bodies.set(visit, body));
      else bodies.set(visit, body);
    },
  };
}
