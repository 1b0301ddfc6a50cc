/**
 * The console's graph. A small project is one picture. A large one is a list of parts, of which
 * one is drawn. No picture is ever scaled down: a view that would be too crowded leaves out the
 * more distant nodes, and says so.
 */
import { Failure } from '../../../../core/failure.ts';
import type { Graph } from '../../../../graph/graph.ts';
import { type Diagram, type DiagramNode, diagramOf, subset } from '../../../diagram/diagram.ts';
import { around, withNeighbours, withoutSubFlows } from '../../../diagram/focus.ts';
import { type Fragment, type Markup, markup } from '../../../diagram/markup.ts';
import { type DiagramPart, partId, partsOf } from '../../../diagram/parts.ts';
import { nodeLink, pathText } from '../frame/parts.ts';
import { listParts, partAddress } from './graph-parts.ts';
import { bestOf, drawLive, isReadable, type StatusOf } from './picture.ts';

const legend = markup`<ul class="legend" aria-label="Legend">
  <li class="entry">flow with a source</li><li class="flow">inner flow</li>
  <li class="channel">channel</li><li class="provider">provider</li>
  <li class="connection">connection</li><li class="call">call</li>
  <li class="signal">signal</li>
  <li class="failing">failing now</li>
  <li class="held">held: paused, or waiting on a fault</li>
</ul>`;

interface Diagrams {
  readonly whole: Diagram;
  readonly folded: Diagram;
  readonly parts: readonly DiagramPart[];
}

interface View {
  readonly hint: Fragment;
  readonly content: Fragment;
}

/** A graph never changes, so a page that polls need not work these out again. */
const known = new WeakMap<Graph, Diagrams>();

function diagramsOf(graph: Graph): Diagrams {
  let diagrams = known.get(graph);
  if (!diagrams) {
    const whole = diagramOf(graph);
    diagrams = { whole, folded: withoutSubFlows(whole), parts: partsOf(whole, graph) };
    known.set(graph, diagrams);
  }
  return diagrams;
}

const notFound = (message: string) => new Failure('not-found', message, { respondWith: 404 });

/** Gives the node that `around` names, if the address has that field. */
export function chosenNode(graph: Graph, fields: URLSearchParams): DiagramNode | undefined {
  const id = fields.get('around');
  const node = diagramsOf(graph).whole.nodes.find((each) => each.id === id);
  if (node || id === null) return node;
  throw notFound('No active flow, channel or provider has this name.');
}

const titled = (title: Fragment, picture: Markup) => markup`<div><h3>${title}</h3>${picture}</div>`;

async function nodeView(
  { whole, folded, parts }: Diagrams,
  node: DiagramNode,
  statusOf: StatusOf,
): Promise<View> {
  const part = !isReadable(folded) && parts.find(({ nodes }) => nodes.includes(node));
  const ways = markup`<a href="./#graph">Show the whole graph</a>${
    part && markup`, or <a href="${partAddress(part)}">${pathText(partId(part))}</a>`
  }.`;
  const draw = (diagram: Diagram) => drawLive(diagram, statusOf, { chosen: node.id });
  const near = await bestOf([
    { diagram: around(whole, [node.id], 2), what: 'what is up to two lines away' },
    { diagram: withNeighbours(whole, [node.id]), what: 'its neighbours' },
  ]);
  if (near) {
    const hint = markup`This ${node.kind} and ${near.what}. ${ways}`;
    return { hint, content: markup`<div>${await draw(near.diagram)}</div>` };
  }

  async function side(title: string, own: 'from' | 'to', other: 'from' | 'to') {
    const ids = new Set(whole.edges.flatMap((edge) => (edge[own] === node.id ? edge[other] : [])));
    const nodes = whole.nodes.filter(({ id }) => ids.has(id));
    const picture = await drawLive({ nodes, edges: [] }, statusOf, { name: other });
    return nodes.length > 0 && titled(markup`${title} <small>${nodes.length}</small>`, picture);
  }
  return {
    hint: markup`This ${node.kind} has too many neighbours for lines, so they are listed. ${ways}`,
    content: [
      titled(`This ${node.kind}`, await draw({ nodes: [node], edges: [] })),
      await side('What leads to it', 'to', 'from'),
      await side('What it leads to', 'from', 'to'),
    ],
  };
}

async function drawPart(whole: Diagram, part: DiagramPart, statusOf: StatusOf): Promise<Markup> {
  const own = part.nodes.map(({ id }) => id);
  const alone = subset(whole, (id) => own.includes(id));
  const choices = [
    { diagram: withNeighbours(whole, own), note: 'Neighbours from other parts are paler.' },
    {
      diagram: withNeighbours(whole, own, ['from']),
      note: 'What it leads to in other parts is paler. Choose a node to see what leads to that node.',
    },
    { diagram: alone, note: 'Choose a node to see its neighbours in other parts.' },
  ];
  const { diagram, note } = (await bestOf(choices)) ?? {
    diagram: { ...alone, edges: [] },
    note: 'There are too many lines to draw. Choose a node to see its own.',
  };
  const title = markup`${pathText(partId(part))} <small>${note}</small>`;
  return titled(title, await drawLive(diagram, statusOf, { own }));
}

async function partsView(
  { whole, parts }: Diagrams,
  id: string | null,
  statusOf: StatusOf,
): Promise<View> {
  const open = id === null ? parts[0] : parts.find((part) => partId(part) === id);
  if (!open) throw notFound('The graph has no part of this name.');
  const { marked, others } = listParts(parts, open, statusOf);
  return {
    hint: `The graph is in ${parts.length} parts. Choose a part to draw it, or a node to see its steps.`,
    content: [marked, await drawPart(whole, open, statusOf), others],
  };
}

async function wholeView(
  { whole, folded }: Diagrams,
  shown: Diagram,
  statusOf: StatusOf,
): Promise<View> {
  const other =
    shown === whole
      ? markup`<a href="./#graph">fold the sub-flows</a>`
      : markup`<a href="./?sub-flows=shown#graph">show the sub-flows</a>`;
  const canFold = folded.nodes.length < whole.nodes.length;
  const hidden = whole.nodes
    .filter((node) => !shown.nodes.includes(node) && statusOf(node).state !== 'well')
    .map(
      (node) => markup` The sub-flow ${nodeLink(node.id, node.name)} is ${statusOf(node).state}.`,
    );
  return {
    hint: markup`Choose a node to see its steps${canFold && markup`, or ${other}`}.${hidden}`,
    content: markup`<div>${await drawLive(shown, statusOf)}</div>`,
  };
}

function viewOf(graph: Graph, fields: URLSearchParams, statusOf: StatusOf): Promise<View> {
  const diagrams = diagramsOf(graph);
  const node = chosenNode(graph, fields);
  if (node) return nodeView(diagrams, node, statusOf);
  const shown = fields.get('sub-flows') === 'shown' ? diagrams.whole : diagrams.folded;
  return isReadable(shown) && !fields.has('part')
    ? wholeView(diagrams, shown, statusOf)
    : partsView(diagrams, fields.get('part'), statusOf);
}

/** Draws the whole graph or, with `part`, one part of it or, with `around`, one node's neighbours. */
export async function graphSection(
  graph: Graph,
  fields: URLSearchParams,
  statusOf: StatusOf,
): Promise<Markup> {
  const statuses = new Map<DiagramNode, ReturnType<StatusOf>>();
  const { hint, content } = await viewOf(graph, fields, (node) => {
    const status = statuses.get(node) ?? statusOf(node);
    statuses.set(node, status);
    return status;
  });
  return markup`<h2 id="graph">Graph</h2><p class="hint">${hint}</p>
    <section class="card graph" aria-label="Graph">
      <div class="toolbar">${legend}</div>${content}
    </section>`;
}
