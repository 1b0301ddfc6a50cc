import { joined } from '../database/batch.ts';
import type { Executor } from '../database/contract/database.ts';
import { type StepTables, stepTables } from '../tables/steps.ts';
import type { StateContext } from './context.ts';

const RETIRING_INTERVAL = 2000;
/** How long state outlives success, for a message whose acknowledgement was lost. */
const GRACE = 60_000;
const CHUNK = 500;

/** `transport.problem` says why messages cannot be acknowledged now. */
type CheckpointContext = StateContext & {
  readonly transport: { readonly problem: string | undefined };
};
type Row = StepTables['engine_checkpoints'];

async function write(executor: Executor, rows: Row[]): Promise<void> {
  // Two copies of one message can be under way together.
  const distinct = new Map(rows.map((row) => [row.delivery + row.visit, row]));
  await stepTables(executor)
    .insertInto('engine_checkpoints')
    .values([...distinct.values()])
    .onConflict((conflict) =>
      conflict.columns(['delivery', 'visit']).doUpdateSet(({ ref }) => ({
        body: ref('excluded.body'),
        expires_at: ref('excluded.expires_at'),
      })),
    )
    .execute();
}

/**
 * Shortens the life of the checkpoints of deliveries that have succeeded. A key waits for one whole
 * round first, so that its message's acknowledgement has been sent.
 */
function startRetiring({ database, transport, every, onStop, databaseNow }: CheckpointContext) {
  const finished: string[] = [];
  /** How many of the first keys have waited for a round. */
  let due = 0;

  async function retire(): Promise<void> {
    // While the transport is down, no acknowledgement can be counted on.
    while (due > 0 && !transport.problem) {
      const keys = finished.slice(0, Math.min(due, CHUNK));
      await stepTables(database)
        .updateTable('engine_checkpoints')
        .set({ expires_at: databaseNow() + GRACE })
        .where('delivery', 'in', keys)
        .where('expires_at', '>', databaseNow() + GRACE)
        .execute();
      finished.splice(0, keys.length);
      due -= keys.length;
    }
    due = finished.length;
  }

  every(RETIRING_INTERVAL, retire);
  onStop(() => {
    due = finished.length;
    return retire();
  });
  return (key: string) => void finished.push(key);
}

/** Stores sealed messages by the delivery that they belong to. */
export function openCheckpoints(context: CheckpointContext) {
  const { database, databaseNow } = context;
  const retire = startRetiring(context);
  const store = joined(database, write);
  const fetch = joined(
    database,
    async (executor, keys: string[]) => {
      const found = new Map(keys.map((key): [string, Row[]] => [key, []]));
      const rows = await stepTables(executor)
        .selectFrom('engine_checkpoints')
        .selectAll()
        .where('delivery', 'in', keys)
        .where('expires_at', '>', databaseNow())
        .execute();
      for (const row of rows) found.get(row.delivery)?.push(row);
      return keys.map((key) => found.get(key) ?? []);
    },
    { reads: true },
  );

  return { store, fetch, retire };
}
