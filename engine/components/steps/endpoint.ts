import { Failure } from '../../core/failure.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { createEndpointCache } from '../../storage/state/endpoint-cache.ts';
import { standingEndpoint } from '../../storage/state/endpoints.ts';
import { NO_ENDPOINT_ROUTE } from '../providers/endpoint-route.ts';

export default defineStep({
  name: 'endpoint',
  kind: 'adapter',
  needs: ['no-transaction'],
  options: option.object("Gives a provider's webhook endpoint, and creates it if need be.", {
    provider: option.textTemplate('The name of the provider.'),
    into: option.target('Takes `{id, key, path}`.').default('payload'),
  }),
  details:
    'The key is derived from `ENGINE_SECRET`, so it is the same at every start. Once the endpoint ' +
    'has been revoked or rotated, the step gives a new one.',
  example: '- endpoint: { provider: acme, into: headers.endpoint }',
  build({ provider, into }, { providers, endpointPath, database, keyring, now, shared }) {
    const cache = shared(createEndpointCache);
    return {
      async each(exchange) {
        const name = provider(exchange);
        if (!endpointPath) throw new Failure('no-route', NO_ENDPOINT_ROUTE);
        if (!providers.get(name)?.webhook) {
          throw new Failure('no-route', '`provider` names no provider with a `webhook` section.');
        }
        const { id, key } = await standingEndpoint(database, keyring, name, now());
        cache.forgetRefusals();
        into(exchange, { id, key, path: endpointPath({ id, key }) });
      },
    };
  },
});
