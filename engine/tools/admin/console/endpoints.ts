import { Failure } from '../../../core/failure.ts';
import { within } from '../../../core/within.ts';
import { endpointPaths } from '../../../graph/endpoint-route.ts';
import { type Endpoint, listEndpoints } from '../../../storage/state/endpoints.ts';
import { markup } from '../../diagram/markup.ts';
import type { ConsolePage, PageContext } from './frame/page.ts';
import { empty, instant, nodeLink, pathText, table } from './frame/parts.ts';

const DEADLINE = 5000;

export async function endpointsPage({
  services: { database, graph },
}: PageContext): Promise<ConsolePage> {
  let endpoints: Endpoint[] | undefined;
  const reading = listEndpoints(database).then((found) => {
    endpoints = found;
  });
  await within(DEADLINE, reading);
  if (!endpoints)
    throw new Failure('database', 'The database is not available.', { kind: 'deferred' });

  const pathOf = endpointPaths(graph) ?? (({ id }) => id);
  const listing = table('Endpoints', endpoints, [
    {
      head: 'Provider',
      cell: ({ provider }) =>
        graph.providers.get(provider)?.active
          ? nodeLink(`provider:${provider}`, provider)
          : markup`<span class="name">${provider}</span> <span class="badge bad">off: gets 404</span>`,
    },
    {
      head: 'Path',
      cell: ({ id }) => markup`<code>${pathText(pathOf({ id, key: '<key>' }))}</code>`,
    },
    { head: 'Created', cell: ({ createdAt }) => instant(createdAt) },
    { head: 'Key rotated', cell: ({ rotatedAt }) => (rotatedAt ? instant(rotatedAt) : 'never') },
  ]);
  const none = markup`There are no endpoints. Make one with <code>engine endpoints add PROVIDER</code>.`;
  const body = markup`<p class="hint">Where providers send their webhooks. Keys are stored hashed and
    cannot be shown; <code>engine endpoints rotate ID</code> makes a new one.</p>
    ${endpoints.length > 0 ? listing : empty(none)}`;
  return { title: 'Endpoints', body };
}
