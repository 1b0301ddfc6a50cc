import { Failure } from '../../core/failure.ts';
import type { Value, ValueMap } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import type { Webhook } from '../../kit/provider.ts';
import type { Services } from '../../kit/services.ts';
import { defineStep } from '../../kit/step.ts';
import { decodeMessage } from '../../queues/contract/envelope.ts';
import { liveEndpoints } from '../../storage/state/endpoints.ts';
import { openLastWebhooks } from '../../storage/state/last-webhooks.ts';

const MAX_LETTERS = 1000;
/** The list is cached, so that a page which shows every provider reads the letters once. */
const CACHE_TIME = 1000;

/** Lists the provider of each dead letter, which only the letter's sealed headers name. */
function providersOfLetters({ transport, keyring }: Services): () => Promise<Value[]> {
  let last: { at: number; names: Promise<Value[]> } | undefined;
  async function read(): Promise<Value[]> {
    const names: Value[] = [];
    for await (const { envelope, code } of transport.deadLetters.list({})) {
      names.push(
        code === 'undecodable' ? null : (decodeMessage(envelope, keyring).headers.provider ?? null),
      );
      if (names.length === MAX_LETTERS) break;
    }
    return names;
  }
  return () => {
    if (!last || performance.now() - last.at > CACHE_TIME)
      last = { at: performance.now(), names: read() };
    return last.names;
  };
}

export default defineStep({
  name: 'inspect',
  kind: 'adapter',
  effect: () => 'read',
  needs: ['no-transaction'],
  options: option.object('Says how a provider is doing.', {
    provider: option.textTemplate('The name of an active provider.'),
    check: option.boolean('Also tries its connections, as `engine check` does.').default(false),
    into: option.target('Takes `{webhooks, connections}`.').default('payload'),
  }),
  details:
    '`webhooks` is null if it takes none. Otherwise it has `signed`, the number of its ' +
    '`deadLetters` among the first thousand, and three times, each of which may be null: `since` when it ' +
    'has had an endpoint, `acceptedAt` and `refusedAt`, for a bad signature. Those of other ' +
    'processes can be ten seconds behind. `connections` is null without `check`, and otherwise ' +
    'lists `{connection, type, status, detail}`, where `status` is `ok`, `failed` or `untried`.',
  example: '- inspect: { provider: acme, check: true, into: vars.health }',
  build({ provider, check, into }, { providers, database, shared, checkConnections }) {
    const lastWebhooks = shared(openLastWebhooks);
    const letters = shared(providersOfLetters);

    async function webhooksOf(name: string, { signatures }: Webhook): Promise<ValueMap> {
      const { accepted = null, refused = null } = await lastWebhooks.read(name);
      const { since } = await liveEndpoints(database)
        .select(({ fn }) => fn.min<string | null>('created_at').as('since'))
        .where('provider', '=', name)
        .executeTakeFirstOrThrow();
      const deadLetters = (await letters()).filter((each) => each === name).length;
      const signed = signatures.some(({ verify }) => verify);
      return {
        signed,
        since,
        acceptedAt: accepted,
        refusedAt: refused,
        deadLetters,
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
