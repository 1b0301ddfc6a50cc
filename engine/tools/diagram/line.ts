import { type DiagramEdge, lineOf } from './diagram.ts';
import { type Markup, markup } from './markup.ts';

const DASHES = { solid: undefined, dashed: '5 3', dotted: '1.5 3' };

/** Draws an edge along an SVG path. `arrow` is the id of its arrowhead. */
export function drawLine(path: string, edge: DiagramEdge, arrow: string): Markup {
  const pattern = DASHES[lineOf(edge)];
  const dashes = pattern && markup` stroke-dasharray="${pattern}"`;
  return markup`<path d="${path}"${dashes} marker-end="url(#${arrow})"/>\n`;
}
