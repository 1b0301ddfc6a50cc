import type { Command } from 'commander';
import { NO_ENDPOINT_ROUTE } from '../../../components/providers/endpoint-route.ts';
import { SetupError } from '../../../core/failure.ts';
import type { Graph } from '../../../graph/graph.ts';
import type { Database } from '../../../storage/database/contract/database.ts';
import type { Credentials } from '../../../storage/state/endpoints.ts';
import { normalId } from '../terminal/arguments.ts';
import { printJson, printLine, printTable } from '../terminal/output.ts';
import { validGraphFor, withStorage } from '../terminal/project.ts';

type EndpointFlags = { json?: boolean };
type EndpointStore = typeof import('../../../storage/state/endpoints.ts');

async function withStore<T>(
  graph: Graph,
  work: (store: EndpointStore, database: Database) => Promise<T>,
) {
  const store = await import('../../../storage/state/endpoints.ts');
  return withStorage(graph.project, ({ database }) => work(store, database));
}

/** Call this before making a key, so that no key is issued whose URL cannot be printed. */
async function endpointPrinter(graph: Graph, { json }: EndpointFlags) {
  const { endpointPaths } = await import('../../../graph/endpoint-route.ts');
  const pathOf = endpointPaths(graph);
  if (!pathOf) throw new SetupError(NO_ENDPOINT_ROUTE);
  return ({ id, key, provider }: Credentials) => {
    if (!graph.providers.get(provider)?.active) {
      const { components } = graph.project;
      const found = components.find(({ kind, name }) => kind === 'provider' && name === provider);
      const reason = found?.reason ?? 'its file is gone';
      process.stderr.write(
        `\`${provider}\` is not active (${reason}). Until it is, this gets 404.\n`,
      );
    }
    const path = pathOf({ id, key });
    const { publicUrl, host, port } = graph.project.settings;
    const name = ['0.0.0.0', '::'].includes(host) ? 'localhost' : host;
    const base = publicUrl ?? `http://${name.includes(':') ? `[${name}]` : name}:${port}`;
    if (json) return printJson({ id, key, path, url: base + path });
    printLine(`Give ${provider} this address. It holds the key, and is not shown again.`);
    printLine(`\n  ${base}${path}\n\nThe endpoint's id is ${id}.`);
  };
}

// The error does not quote the argument, which may be a whole URL with its key.
const unknownEndpoint = () =>
  new SetupError('No endpoint has this id. `engine endpoints list` shows those that exist.');

async function add(provider: string, flags: EndpointFlags, command: Command): Promise<void> {
  const graph = await validGraphFor(command);
  const { whyNoWebhook } = await import('../../../graph/endpoint-route.ts');
  const problem = whyNoWebhook(graph, provider);
  if (problem) throw new SetupError(problem);
  const print = await endpointPrinter(graph, flags);
  print(await withStore(graph, (store, db) => store.addEndpoint(db, provider, Date.now())));
}

async function list({ json }: EndpointFlags, command: Command): Promise<void> {
  const graph = await validGraphFor(command);
  const endpoints = (await withStore(graph, (store, db) => store.listEndpoints(db))).map(
    (endpoint) => ({
      ...endpoint,
      active: graph.providers.get(endpoint.provider)?.active ?? false,
    }),
  );
  if (json) return printJson(endpoints);
  if (endpoints.length === 0) {
    return printLine('There are no endpoints. Make one with `engine endpoints add PROVIDER`.');
  }
  printTable(
    ['ID', 'PROVIDER', 'CREATED', 'ROTATED'],
    endpoints.map(({ id, provider, active, createdAt, rotatedAt }) => [
      id,
      active ? provider : `${provider} (inactive)`,
      createdAt,
      rotatedAt ?? '',
    ]),
  );
}

async function rotate(id: string, flags: EndpointFlags, command: Command): Promise<void> {
  const graph = await validGraphFor(command);
  const print = await endpointPrinter(graph, flags);
  const rotated = await withStore(graph, (store, db) => store.rotateEndpoint(db, id, Date.now()));
  if (!rotated) throw unknownEndpoint();
  print(rotated);
}

async function revoke(id: string, { json }: EndpointFlags, command: Command): Promise<void> {
  const graph = await validGraphFor(command);
  const revoked = await withStore(graph, (store, db) => store.revokeEndpoint(db, id, Date.now()));
  if (!revoked) throw unknownEndpoint();
  if (json) printJson({ id, revoked });
  else printLine(`Revoked ${id}. Running engines refuse it within 5 seconds.`);
}

export default function endpoints(program: Command): void {
  const group = program
    .command('endpoints')
    .description('manage the addresses to which providers send webhooks');
  const subcommand = (usage: string, description: string) =>
    group.command(usage).description(description).option('--json', 'print JSON');

  subcommand('add <provider>', 'make an endpoint, and show its key this once').action(add);
  subcommand('list', 'list the endpoints, without their keys').action(list);
  subcommand('rotate', 'give an endpoint a new key, and withdraw the old one')
    .argument('<id>', "the endpoint's id", normalId)
    .action(rotate);
  subcommand('revoke', 'withdraw an endpoint')
    .argument('<id>', "the endpoint's id", normalId)
    .action(revoke);
}
