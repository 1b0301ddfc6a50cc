import { Failure } from '../../core/failure.ts';
import { endpointPaths, NO_ENDPOINT_ROUTE } from '../../graph/endpoint-route.ts';
import { defineStep } from '../../kit/step.ts';
import * as option from '../../language/options/index.ts';
import { createEndpointCache } from '../../platform/state/endpoint-cache.ts';
import { standingEndpoint } from '../../platform/state/endpoints.ts';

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
  build({ provider, into }, { graph, database, keyring, now, shared }) {
    const pathOf = endpointPaths(graph);
    const cache = shared(createEndpointCache);
    return {
      async each(exchange) {
        const name = provider(exchange);
        if (!pathOf) throw new Failure('no-route', NO_ENDPOINT_ROUTE);
        if (!graph.providers.get(name)?.webhook) {
          throw new Failure('no-route', '`provider` names no provider with a `webhook` section.');
        }
        const { id, key } = await standingEndpoint(database, keyring, name, now());
        cache.forgetRefusals();
        into(exchange, { id, key, path: pathOf({ id, key }) });
      },
    };
  },
});
