import { Graph, layout } from '@dagrejs/dagre';
import type { DiagramEdge } from './diagram.ts';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** A rectangle, whose `x` and `y` are its top left corner. */
export type Rectangle = Point & Size;

export interface EdgePath {
  readonly edge: DiagramEdge;
  readonly points: readonly Point[];
}

export type Direction = 'right' | 'down';

interface Positions {
  readonly places: ReadonlyMap<string, Rectangle>;
  readonly paths: readonly EdgePath[];
}

const centre = ({ x, width }: Rectangle) => x + width / 2;

/**
 * Routes an edge. Dagre gives a point in each gap and each column that the edge crosses. The path
 * runs level through the columns and turns only in the gaps, so it passes behind no node.
 */
function route(from: Rectangle, to: Rectangle, given: Point[], all: Rectangle[]): Point[] {
  const sign = Math.sign(centre(to) - centre(from));
  const across = (x: number, y: number): [Point, Point] => {
    const column = all.filter((place) => Math.abs(centre(place) - x) < 1);
    const half = Math.max(0, ...column.map(({ width }) => width / 2)) * sign;
    return [
      { x: x - half, y },
      { x: x + half, y },
    ];
  };
  // A backward edge is drawn lower, so that it does not cover a forward edge between the same
  // nodes.
  const level = ({ y, height }: Rectangle) => y + height * (sign < 0 ? 0.75 : 0.5);
  const crossed = given.slice(1, -1).filter((_, index) => index % 2 === 1);
  return [
    { x: centre(from) + (sign * from.width) / 2, y: level(from) },
    across(centre(from), level(from))[1],
    ...crossed.flatMap(({ x, y }) => across(x, y)),
    across(centre(to), level(to))[0],
    { x: centre(to) - (sign * to.width) / 2, y: level(to) },
  ].filter((point, index, points) => point.x !== points[index - 1]?.x);
}

function placeRightwards(
  sizes: ReadonlyMap<string, Size>,
  edges: readonly DiagramEdge[],
): Positions {
  const graph = new Graph().setGraph({ rankdir: 'LR', nodesep: 14, edgesep: 10, ranksep: 44 });
  for (const [id, { width, height }] of sizes) graph.setNode(id, { width, height });
  for (const { from, to } of edges) graph.setEdge(from, to, {});
  layout(graph);

  // Dagre puts the highest node at 0, and may lead an edge above it.
  const top = edges
    .flatMap(({ from, to }): Point[] => graph.edge(from, to).points)
    .reduce((least, { y }) => Math.min(least, y), 0);
  const places = new Map<string, Rectangle>();
  for (const id of sizes.keys()) {
    const { x, y, width, height } = graph.node(id);
    places.set(id, { width, height, x: x - width / 2, y: y - height / 2 - top });
  }
  const all = [...places.values()];
  const paths = edges.map((edge): EdgePath => {
    const [from, to] = [places.get(edge.from), places.get(edge.to)] as [Rectangle, Rectangle];
    const given = graph
      .edge(edge.from, edge.to)
      .points.map(({ x, y }: Point) => ({ x, y: y - top }));
    return { edge, points: route(from, to, given, all) };
  });
  return { places, paths };
}

/** Places connected nodes. A downward layout is a rightward one with the axes exchanged. */
export function placeSubgraph(
  sizes: ReadonlyMap<string, Size>,
  edges: readonly DiagramEdge[],
  direction: Direction,
): Positions {
  if (direction === 'right') return placeRightwards(sizes, edges);
  const turn = ({ width, height }: Size) => ({ width: height, height: width });
  const mirror = ({ x, y }: Point) => ({ x: y, y: x });
  const turned = new Map([...sizes].map(([id, size]) => [id, turn(size)]));
  const { places, paths } = placeRightwards(turned, edges);
  return {
    places: new Map([...places].map(([id, place]) => [id, { ...turn(place), ...mirror(place) }])),
    paths: paths.map(({ edge, points }) => ({ edge, points: points.map(mirror) })),
  };
}
