import type { Graph } from '../../../../graph/graph.ts';
import { type DiagramNode, diagramOf, roleOf, subset } from '../../../diagram/diagram.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { marksOf } from '../../../history/marks.ts';
import type { Way } from '../../../history/way.ts';
import { address } from '../frame/parts.ts';

const nodePage = ({ id }: DiagramNode) => address('./', { around: id });

/**
 * Draws the nodes that the message came to, with the nodes that they lead to. A phone is too narrow
 * for that, and gets the first as a list.
 */
export async function drawWay(way: Way, graph: Graph): Promise<Fragment> {
  const { arrange, toSvg } = await import('../../../diagram/svg.ts');
  const marks = marksOf(way, graph);
  const whole = diagramOf(graph);
  const reached = [...marks].flatMap(([id, mark]) =>
    whole.nodes.filter((node) => node.id === id).map((node) => ({ node, ...mark })),
  );
  if (reached.length === 0) return undefined;
  const next = new Set(whole.edges.flatMap(({ from, to }) => (marks.has(from) ? to : [])));
  const layout = arrange(
    subset(whole, (id) => marks.has(id) || next.has(id)),
    'right',
    Math.max(...reached.map(({ text }) => text.length)),
  );
  const svg = toSvg(layout, {
    status: ({ id }) => marks.get(id)?.text ?? '–',
    wrap: (node, drawn) =>
      markup`<a href="${nodePage(node)}" class="${marks.get(node.id)?.state ?? 'aside'}">${drawn}</a>`,
  });
  const stops = reached.map(
    ({ node, text, state }) => markup`<li class="${roleOf(node)} is-${state}">
      <a href="${nodePage(node)}"><small>${node.kind}</small> <code>${node.name}</code></a> <b>${text}</b></li>`,
  );
  return markup`<section class="card drawn-way" aria-label="Its way">
    <div class="picture">${svg}</div><ol class="stops">${stops}</ol></section>`;
}
