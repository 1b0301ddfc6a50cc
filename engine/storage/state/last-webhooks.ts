import type { EndpointTables } from '../tables/endpoints.ts';
import type { StateContext } from './context.ts';

const SAVE_INTERVAL = 10_000;

type WebhookResult = EndpointTables['engine_webhook_marks']['outcome'];

/**
 * Records when each provider was last heard from. The times are saved every few seconds, so a
 * webhook costs no write.
 */
export function openLastWebhooks({ database, every, onStop, now }: StateContext) {
  const tables = database.queries.withTables<EndpointTables>();
  const unsaved = { accepted: new Map<string, number>(), refused: new Map<string, number>() };

  async function save(): Promise<void> {
    for (const outcome of ['accepted', 'refused'] as const) {
      for (const [provider, time] of [...unsaved[outcome]]) {
        const marked_at = new Date(time).toISOString();
        await tables
          .insertInto('engine_webhook_marks')
          .values({ provider, outcome, marked_at })
          .onConflict((conflict) =>
            conflict
              .columns(['provider', 'outcome'])
              .doUpdateSet({ marked_at })
              .where('engine_webhook_marks.marked_at', '<', marked_at),
          )
          .execute();
        if (unsaved[outcome].get(provider) === time) unsaved[outcome].delete(provider);
      }
    }
  }
  every(SAVE_INTERVAL, save);
  onStop(() => (database.available ? save() : undefined));

  return {
    mark: (provider: string, outcome: WebhookResult) => void unsaved[outcome].set(provider, now()),
    async read(provider: string): Promise<Partial<Record<WebhookResult, string>>> {
      await save();
      const query = tables.selectFrom('engine_webhook_marks').where('provider', '=', provider);
      const rows = await query.selectAll().execute();
      return Object.fromEntries(rows.map((row) => [row.outcome, row.marked_at]));
    },
  };
}
