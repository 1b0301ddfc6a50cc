import { Meter } from '../../../core/meters.ts';
import { where } from '../../../language/yaml/format.ts';
import { isInstanceQueue } from '../../../queues/instances/queue-name.ts';
import { instanceQueue } from '../../../queues/instances/wake-ups.ts';
import type { EngineServices } from '../../../runtime/runtime.ts';
import { type DiagramNode, nodeIdOf } from '../../diagram/diagram.ts';
import { type Fragment, markup } from '../../diagram/markup.ts';
import type { QueueStates } from '../queues/states.ts';
import { chosenNode, graphSection } from './graph.ts';
import type { ConsolePage, PageContext } from './page.ts';
import {
  address,
  count,
  duration,
  nodeLink,
  shortCount,
  type TableColumn,
  table,
  withCode,
} from './parts.ts';

type Metered = readonly [label: Fragment, meter: Meter];

const flagged = (number: number) =>
  number > 0 ? markup`<strong class="bad">${count(number)}</strong>` : '0';

function meterTable(name: string, head: string, rows: readonly Metered[]): Fragment {
  const mean = (meter: Meter) =>
    meter.count > 0 ? duration(meter.milliseconds / meter.count) : '–';
  return table(name, rows, [
    { head, cell: ([label]) => label },
    { head: 'Run', numeric: true, cell: ([, meter]) => count(meter.count) },
    { head: 'Failed', numeric: true, cell: ([, meter]) => flagged(meter.failures) },
    { head: 'Mean time', numeric: true, cell: ([, meter]) => mean(meter) },
  ]);
}

function queueTable(
  names: readonly string[],
  queues: QueueStates,
  { graph }: EngineServices,
): Fragment {
  const figure = (
    head: string,
    show: (state: NonNullable<ReturnType<QueueStates['get']>>, name: string) => Fragment,
  ): TableColumn<string> => ({
    head,
    numeric: true,
    cell(name) {
      const state = queues.get(name);
      return state ? show(state, name) : 'unknown';
    },
  });
  const label = (name: string) =>
    graph.channels.has(name)
      ? nodeLink(`channel:${name}`, name)
      : markup`<span class="name">${name}</span>`;
  const columns = [
    { head: 'Queue', cell: label },
    figure('Waiting', ({ depth }) => count(depth)),
    figure('Oldest', ({ oldestAge }) => (oldestAge > 0 ? duration(oldestAge) : '–')),
    figure('Dead letters', ({ deadLetters }, channel) => {
      const href = address('dead-letters', { channel });
      return deadLetters > 0
        ? markup`<a class="bad" href="${href}">${count(deadLetters)}</a>`
        : '0';
    }),
  ];
  const hint =
    names.some(isInstanceQueue) &&
    markup`<p class="hint">A queue that ends in <code>:instances</code> holds the timers and the due work of a durable flow. Each of its dead letters is a failed instance.</p>`;
  return names.length > 0 && [markup`<h2>Queues</h2>`, hint, table('Queues', names, columns)];
}

function everything(services: EngineServices, queues: QueueStates): Fragment {
  const { graph, meters } = services;
  const flows = [...graph.flows.values()].sort((a, b) => a.name.localeCompare(b.name, 'en'));
  const rows = flows.map(
    (flow): Metered => [
      nodeLink(nodeIdOf(flow), flow.name),
      meters.flows.get(flow.name) ?? new Meter(),
    ],
  );
  const queued = queueTable([...queues.keys()], queues, services);
  return [queued, markup`<h2>Flows</h2>`, meterTable('Flows', 'Flow', rows)];
}

function detailsOf(node: DiagramNode, services: EngineServices, queues: QueueStates): Fragment {
  const { graph, meters } = services;
  const about = node.kind === 'connection' && graph.connections.get(node.name)?.description;
  if (about) return markup`<p class="hint">${withCode(about)}</p>`;
  if (node.type === 'queue') return queueTable([node.name], queues, services);
  const own = [...graph.flows.values()].filter((flow) => nodeIdOf(flow) === node.id);
  return own.map(({ name, at, description, durable }) => {
    const steps = [...(meters.steps.get(name) ?? [])].map(
      ([step, meter]): Metered => [markup`<span class="name">${step}</span>`, meter],
    );
    return markup`<h2>Steps of ${name} <small>${where(at)}</small></h2>
      ${description && markup`<p class="hint">${withCode(description)}</p>`}
      ${meterTable(`Steps of ${name}`, 'Step', steps)}
      ${durable && queueTable([instanceQueue(name)], queues, services)}`;
  });
}

function problemsOf({ database, transport, meters }: EngineServices): Fragment {
  const down = (gauge: string) =>
    [...meters.gauges.values()].filter(({ name, value }) => name === gauge && value === 0);
  const refused = [...meters.gauges.values()].find(({ name }) => name === 'reload_refused');
  const problems = [
    !database.available && 'The database is not available.',
    transport.problem,
    ...down('connection_up').map(({ labels }) => `The connection ${labels.connection} is down.`),
    ...down('source_up').map(
      ({ labels }) => `The source of ${labels.flow} cannot read. The log says why.`,
    ),
    refused?.value === 1 &&
      'The last reload was refused, and this older graph runs. The log says why.',
  ];
  return problems.map((problem) => problem && markup`<p class="notice bad">${problem}</p>`);
}

function statusOf(
  node: DiagramNode,
  { graph, meters, opened }: EngineServices,
  queues: QueueStates,
) {
  if (node.kind === 'connection') {
    const bad = opened.get(node.name)?.availability?.available === false;
    return { text: bad ? 'down' : opened.has(node.name) ? 'in use' : 'unused', bad };
  }
  if (node.type === 'queue') {
    const state = queues.get(node.name);
    if (!state) return { text: 'cannot be read', bad: true };
    const dead = state.deadLetters > 0 ? `, ${shortCount(state.deadLetters)} dead` : '';
    return { text: `${shortCount(state.depth)} waiting${dead}`, bad: dead !== '' };
  }
  if (node.kind === 'channel') {
    const sent = [...meters.counters.values()].find(
      ({ name, labels }) => name === 'channel_sent' && labels.channel === node.name,
    );
    return { text: `${shortCount(sent?.value ?? 0)} sent`, bad: false };
  }
  const own = [...graph.flows.values()].filter((flow) => nodeIdOf(flow) === node.id);
  const total = (field: 'count' | 'failures') =>
    own.reduce((sum, { name }) => sum + (meters.flows.get(name)?.[field] ?? 0), 0);
  // A durable flow shows the dead letters of its instances, since those wait for a person.
  const failures = node.durable
    ? (queues.get(instanceQueue(node.name))?.deadLetters ?? 0)
    : total('failures');
  const failed =
    failures > 0 ? `, ${shortCount(failures)} ${node.durable ? 'dead' : 'failed'}` : '';
  return { text: `${shortCount(total('count'))} run${failed}`, bad: failed !== '' };
}

export async function overviewPage({
  services,
  fields,
  queues: read,
}: PageContext): Promise<ConsolePage> {
  const node = chosenNode(services.graph, fields);
  const queues = await read();
  const picture = await graphSection(services.graph, fields, (each) => {
    const { text, bad } = statusOf(each, services, queues);
    return { text, state: bad ? 'failing' : 'well' };
  });
  const body = markup`<p id="link" role="status"></p>
    <div id="live">
      <div>${problemsOf(services)}</div>
      ${picture}
      ${node ? detailsOf(node, services, queues) : everything(services, queues)}
    </div>`;
  return { title: node?.name ?? 'Status', body };
}
