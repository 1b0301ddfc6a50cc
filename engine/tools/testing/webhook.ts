import { NO_ENDPOINT_ROUTE } from '../../components/providers/endpoint-route.ts';
import { endpointPaths, whyNoWebhook } from '../../graph/endpoint-route.ts';
import * as option from '../../kit/options.ts';
import { standingEndpoint } from '../../storage/state/endpoints.ts';
import { BODY_KEYS, contentFields, contentOf } from './body.ts';
import { nameOf, type TestReader } from './names.ts';
import type { Input } from './sandbox.ts';

const provider = nameOf('provider', 'The provider that sends it.', 'defined').refine(
  (name, { reader, refuse }) => {
    const { graph } = reader as TestReader;
    const message =
      graph && (whyNoWebhook(graph, name) ?? (!endpointPaths(graph) && NO_ENDPOINT_ROUTE));
    return message ? refuse({ code: 'invalid-value', message }) : name;
  },
);

export const webhook = option
  .object("A provider's webhook, through the project's real route and the signature check.", {
    provider,
    ...contentFields,
    headers: option
      .map(
        "Headers. To sign, their expressions see the body's text as `body`, and the `url`.",
        option.textTemplate('', ['body', 'url']),
      )
      .optional(),
  })
  .refine((read, place): Input => {
    option.exactlyOne(BODY_KEYS, place);
    const content = contentOf(read, place, 'application/json');
    return async (sandbox, scope) => {
      const { graph, database, keyring, now, publicUrl } = sandbox.services;
      const endpoint = await standingEndpoint(database, keyring, read.provider, now());
      const url = publicUrl() + endpointPaths(graph)?.(endpoint);
      sandbox.outputFlow = `${read.provider}/webhook`;
      const made = content(Object.assign({ url }, scope));
      sandbox.observed.reply = await sandbox.request('POST', url, made);
    };
  });
