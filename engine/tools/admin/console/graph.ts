import { Failure } from '../../../core/failure.ts';
import type { Graph } from '../../../graph/graph.ts';
import { type DiagramNode, diagramOf } from '../../diagram/diagram.ts';
import { around, withoutSubFlows } from '../../diagram/focus.ts';
import { type Markup, markup } from '../../diagram/markup.ts';
import { drawLive, type NodeStatus } from './picture.ts';

/** The picture of one node shows its neighbours up to this many edges away. */
const DEPTH = 2;

const legend = markup`<ul class="legend" aria-label="Legend">
  <li class="entry">flow with a source</li><li class="flow">inner flow</li>
  <li class="channel">channel</li><li class="provider">provider</li>
  <li class="connection">connection</li><li class="call">call</li>
  <li class="signal">signal</li>
</ul>`;

/** Gives the node that `around` names, if the address has that field. */
export function chosenNode(graph: Graph, fields: URLSearchParams): DiagramNode | undefined {
  const id = fields.get('around');
  const node = diagramOf(graph).nodes.find((each) => each.id === id);
  if (node || id === null) return node;
  const message = 'No active flow, channel or provider has this name.';
  throw new Failure('not-found', message, { respondWith: 404 });
}

/** Draws the whole graph or, with `around`, one node and its neighbours. */
export async function graphSection(
  graph: Graph,
  fields: URLSearchParams,
  statusOf: (node: DiagramNode) => NodeStatus,
): Promise<Markup> {
  const whole = diagramOf(graph);
  const node = chosenNode(graph, fields);
  const unfolded = fields.get('sub-flows') === 'shown';
  const overview = unfolded ? whole : withoutSubFlows(whole);
  const picture = await drawLive(
    node ? around(whole, [node.id], DEPTH) : overview,
    node?.id,
    statusOf,
  );
  const other = unfolded
    ? markup`<a href="./">fold the sub-flows</a>`
    : markup`<a href="./?sub-flows=shown">show the sub-flows</a>`;
  const scope = node
    ? markup`This ${node.kind} and its neighbours. <a href="./">Show the whole graph.</a>`
    : markup`Choose a node to see its steps, or ${other}.`;
  return markup`<h2>Graph</h2><p class="hint">${scope}</p>
    <section class="card" aria-label="Graph">
      <div class="toolbar">${legend}<label class="switch"><input type="checkbox" id="zoom"> Full size</label></div>
      <div class="picture">${picture}</div>
    </section>`;
}
