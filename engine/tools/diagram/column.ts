import { colours, type DiagramEdge } from './diagram.ts';
import type { Box, DiagramLayout } from './layout.ts';
import { drawLine } from './line.ts';
import { markup } from './markup.ts';

/** No picture has more nodes than this, and the console's style sheet has a rule for each row. */
export const MAX_ROWS = 30;
/** The lines run in a gutter beside the nodes. It has one of these widths, as the room allows. */
export const GUTTERS = [30, 60, 90] as const;
const PHONE_WIDTH = 326;
const ROW_HEIGHT = 70;
const MARGIN = 4;
/** The nearest line keeps this far from the nodes, which leaves room for an arrowhead. */
const NEAREST = 14;
const MAX_LANE_WIDTH = 12;

export const topOf = (row: number) => MARGIN + row * ROW_HEIGHT;

/** Orders the nodes for one column, in the direction in which the picture runs. */
export function inColumn({ boxes, direction }: DiagramLayout): Box[] {
  const along = ({ x, y, width, height }: Box) =>
    Math.round(direction === 'right' ? x + width / 2 : y + height / 2);
  return [...boxes].sort((a, b) => along(a) - along(b) || a.y - b.y || a.x - b.x);
}

/**
 * Gives each edge a lane, so that lines which run side by side can be told apart. The edges that
 * leave one node share a lane, as do those that arrive at a node which has more of them.
 */
function lanesOf(edges: readonly DiagramEdge[], rowOf: (id: string) => number) {
  const count = (edge: DiagramEdge, end: 'from' | 'to') =>
    edges.filter((other) => other[end] === edge[end]).length;
  const bundleOf = (edge: DiagramEdge) =>
    count(edge, 'to') > count(edge, 'from') ? `to ${edge.to}` : `from ${edge.from}`;
  const bundles = [...new Set(edges.map(bundleOf))].map((key) => {
    const members = edges.filter((edge) => bundleOf(edge) === key);
    // In a row, lines arrive above the place where they leave.
    const ends = members.flatMap(({ from, to }) => [rowOf(from) + 0.5, rowOf(to)]);
    return { members, top: Math.min(...ends), bottom: Math.max(...ends), lane: -1 };
  });
  bundles.sort((a, b) => a.bottom - a.top - (b.bottom - b.top));
  for (const bundle of bundles) {
    const beside = bundles.filter(
      ({ top, bottom }) => top <= bundle.bottom && bottom >= bundle.top,
    );
    const taken = new Set(beside.map(({ lane }) => lane));
    while (taken.has(bundle.lane)) bundle.lane++;
  }
  return bundles.flatMap(({ members, lane }) => members.map((edge) => ({ edge, lane })));
}

/**
 * Draws the edges beside a column of nodes, which is the only picture that fits a phone. It leaves
 * room for the nodes, and does not draw them. `arrow` is the id of an arrowhead.
 */
export function drawGutter(column: readonly Box[], edges: readonly DiagramEdge[], arrow: string) {
  const rowOf = (id: string) => column.findIndex(({ node }) => node.id === id);
  const widest = Math.max(...column.map(({ width }) => width)) + MARGIN;
  const routed = lanesOf(edges, rowOf);
  const lastLane = Math.max(1, ...routed.map(({ lane }) => lane));
  const wanted = NEAREST + MARGIN + lastLane * MAX_LANE_WIDTH;
  const fitting = GUTTERS.filter((each) => each + widest <= PHONE_WIDTH);
  const gutter = fitting.find((each) => each >= wanted) ?? fitting.at(-1) ?? GUTTERS[0];
  const laneWidth = Math.min(MAX_LANE_WIDTH, (gutter - NEAREST - MARGIN) / lastLane);

  const lines = routed.map(({ edge, lane }) => {
    const [start, end] = [topOf(rowOf(edge.from)) + 30, topOf(rowOf(edge.to)) + 15];
    const x = Math.round(gutter - NEAREST - lane * laneWidth);
    const turn = 6 * Math.sign(end - start);
    const leaving = `M${gutter} ${start}H${x + 6}Q${x} ${start} ${x} ${start + turn}`;
    return drawLine(`${leaving}V${end - turn}Q${x} ${end} ${x + 6} ${end}H${gutter}`, edge, arrow);
  });
  const drawn = markup`<svg class="gutter" width="${gutter + widest}" height="${topOf(column.length)}" aria-hidden="true" fill="none" stroke="${colours.line}" stroke-width="1.25">${lines}</svg>`;
  return { gutter, drawn };
}
