import { createHash } from 'node:crypto';
import { instanceQueue } from '../../../queues/instances/wake-ups.ts';
import type { EngineServices } from '../../../runtime/runtime.ts';
import { type Diagram, type DiagramNode, nodeIdOf } from '../../diagram/diagram.ts';
import type { DiagramLayout } from '../../diagram/layout.ts';
import { type Markup, markup } from '../../diagram/markup.ts';
import type { QueueStates } from '../queues/states.ts';
import { address, shortCount } from './parts.ts';

/** A node has room for the longest status, such as `999K waiting, 999K dead`. */
const STATUS_COLUMNS = 21;
const MAX_LAYOUTS = 8;

/** Layouts are cached, because they are slow to compute and a page polls every two seconds. */
const layouts = new Map<string, DiagramLayout>();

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

/** Draws the diagram with this process's counts. Each node links to its own page. */
export async function drawLive(
  diagram: Diagram,
  chosen: string | undefined,
  services: EngineServices,
  queues: QueueStates,
): Promise<Markup> {
  const { arrange, toSvg } = await import('../../diagram/svg.ts');
  const key = createHash('sha256').update(JSON.stringify(diagram)).digest('hex');
  const layout = layouts.get(key) ?? arrange(diagram, 'right', STATUS_COLUMNS);
  if (!layouts.has(key) && layouts.size >= MAX_LAYOUTS) layouts.clear();
  layouts.set(key, layout);

  return toSvg(layout, {
    status: (node) => statusOf(node, services, queues).text,
    wrap(node, drawn) {
      const state = statusOf(node, services, queues).bad ? 'failing' : 'well';
      const current = node.id === chosen && markup` aria-current="true"`;
      const href = address('./', { around: node.id });
      return markup`<a href="${href}" class="${state}"${current}>${drawn}</a>`;
    },
  });
}
