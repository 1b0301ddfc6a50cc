import { Failure } from '../../core/failure.ts';
import type { ValueMap } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import type { Webhook } from '../../kit/provider.ts';
import { defineStep } from '../../kit/step.ts';
import { tables } from '../../platform/database/tables/queues.ts';
import { liveEndpoints } from '../../platform/state/endpoints.ts';
import { openWebhookMarks } from '../../platform/state/webhook-marks.ts';

export default defineStep({
  name: 'inspect',
  kind: 'adapter',
  needs: ['no-transaction'],
  options: option.object('Says how a provider is doing.', {
    provider: option.textTemplate('The name of an active provider.'),
    check: option.boolean('Also tries its connections, as `engine check` does.').default(false),
    into: option.target('Takes `{webhooks, connections}`.').default('payload'),
  }),
  details:
    '`webhooks` is null if it takes none. Otherwise it has `signed`, the number of its ' +
    '`deadLetters` in the database, and three times, each of which may be null: `since` when it ' +
    'has had an endpoint, `acceptedAt` and `refusedAt`, for a bad signature. Those of other ' +
    'processes can be ten seconds behind. `connections` is null without `check`, and otherwise ' +
    'lists `{connection, type, status, detail}`, where `status` is `ok`, `failed` or `untried`.',
  example: '- inspect: { provider: acme, check: true, into: vars.health }',
  build({ provider, check, into }, { providers, database, shared, checkConnections }) {
    const marks = shared(openWebhookMarks);

    async function webhooksOf(name: string, { signatures }: Webhook): Promise<ValueMap> {
      const { accepted = null, refused = null } = await marks.read(name);
      const { since } = await liveEndpoints(database)
        .select(({ fn }) => fn.min<string | null>('created_at').as('since'))
        .where('provider', '=', name)
        .executeTakeFirstOrThrow();
      const { count } = await tables(database)
        .selectFrom('engine_dead_letters')
        .select(({ fn }) => fn.countAll().as('count'))
        .where('flow', '=', `${name}/webhook`)
        .executeTakeFirstOrThrow();
      const signed = signatures.some(({ verify }) => verify);
      return {
        signed,
        since,
        acceptedAt: accepted,
        refusedAt: refused,
        deadLetters: Number(count),
      };
    }

    return {
      async each(exchange) {
        const found = providers.get(provider(exchange));
        if (!found?.active) throw new Failure('no-route', '`provider` names no active provider.');
        into(exchange, {
          webhooks: found.webhook ? await webhooksOf(found.name, found.webhook) : null,
          connections: check ? await checkConnections(found.name) : null,
        });
      },
    };
  },
});
