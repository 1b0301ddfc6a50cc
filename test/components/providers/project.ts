import { readFileSync } from 'node:fs';
import { addEndpoint } from '../../../engine/storage/state/endpoints.ts';
import { start } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';

export const fileOf = (path) => readFileSync(repository + path, 'utf8');

export const schemaFile = fileOf('flows/forget-me/provider-schema.yaml');

/** Maps in the request's own stack, and prints each record with its headers. */
export const receivingFlow = `
flows:
  receive:
    from:
      http:
        method: [POST, GET, HEAD]
        path: /hooks/:handler/:secret
        auth: { type: endpoint, idParam: handler, keyParam: secret }
    steps:
      - respond: { status: 202 }
      - route: { by: "\${{ headers.provider }}", operation: webhook }
      - print: { text: "\${{ merge(payload, {'headers': headers}) }}" }
`;

/** A project with forget-me's provider schema, and these providers' files by name. */
export function projectOf(providers, flows = receivingFlow) {
  const files = Object.entries(providers).map(([name, text]) => [`providers/${name}.yaml`, text]);
  return {
    'flows/schema.yaml': schemaFile,
    'flows/main.yaml': flows,
    ...Object.fromEntries(files),
  };
}

export const shipped = (name) => projectOf({ [name]: fileOf(`providers/${name}.yaml`) });

/** A provider that meets the schema, with more lines for its `webhook`. */
export const acme = (more = '', name = 'acme') => `
provider:
  name: ${name}
  displayName: Acme Mail
  description: Email marketing
  dataScopes: [notification]
  config:
    secret: { value: "\${ACME_SECRET:}", secret: true }
  when: enabled('${name.toUpperCase()}', true)
  erasure: { instructions: Write to them. }
  webhook:
    fields:
      email: { path: [$.subscriber.email, $.email] }
      event: { path: $.type }
      occurredAt: { path: $.time }
      status: { field: event, map: { signup: created }, default: updated }
${more.replace(/^/gm, '    ')}
`;

/** Starts a project, and makes an endpoint for one of its providers. */
export async function receiving(project, provider, options = {}) {
  const app = await start(project, options);
  const { database, meters } = app.engine.services;
  async function endpointFor(name) {
    const { id, key } = await addEndpoint(database, name, Date.now());
    return { id, key, path: `/hooks/${id}/${key}` };
  }
  return {
    ...app,
    ...(await endpointFor(provider)),
    database,
    endpointFor,
    records: () => app.printed.map((line) => JSON.parse(line)),
    count: (name) => meters.counter(`provider_${name}`, '', { provider }).value,
  };
}

export const variable = (provider, suffix) =>
  `${provider.toUpperCase().replace('-', '_')}_${suffix}`;

const GHOST_KEY = 'key7:0a1b2c3d';

/** What switches a shipped provider on, with its API at `baseUrl`. */
export const settingsOf = (provider, baseUrl) => ({
  [variable(provider, 'API_KEY')]: provider === 'ghost' ? GHOST_KEY : 'the-api-key',
  [variable(provider, 'ENABLED')]: 'true',
  [variable(provider, 'BASE_URL')]: baseUrl,
});
