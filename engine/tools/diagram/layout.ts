import { type Diagram, type DiagramNode, distinct } from './diagram.ts';
import { connectedSubgraphs } from './focus.ts';
import {
  type Direction,
  type EdgePath,
  type Point,
  placeSubgraph,
  type Rectangle,
  type Size,
} from './positions.ts';

const MARGIN = 8;
const SUBGRAPH_GAP = 16;
/** Small subgraphs stand side by side up to this width, or that of the widest subgraph. */
const ROW_WIDTH = 800;
/** This many providers or more share one frame, with one edge to it from each router. */
const LEAST_FRAMED = 4;
const FRAME = 'frame';
const FRAME_GAP = 8;

export interface Box extends Rectangle {
  readonly node: DiagramNode;
}

export interface DiagramLayout extends Size {
  readonly direction: Direction;
  readonly boxes: readonly Box[];
  readonly frames: readonly Rectangle[];
  readonly paths: readonly EdgePath[];
}

type Measure = (node: DiagramNode) => Size;

function moved<T extends Point>(item: T, by: Point): T {
  return { ...item, x: item.x + by.x, y: item.y + by.y };
}

/** Arranges nodes in equal cells. A picture that runs rightwards gets fewer columns. */
function grid(nodes: readonly DiagramNode[], measure: Measure, direction: Direction) {
  const sizes = nodes.map(measure);
  const width = Math.max(...sizes.map((size) => size.width));
  const height = Math.max(...sizes.map((size) => size.height));
  const columns = Math.ceil(Math.sqrt(nodes.length / (direction === 'right' ? 4 : 2)));
  const at = (column: number, row: number) => ({
    x: FRAME_GAP + column * (width + FRAME_GAP),
    y: FRAME_GAP + row * (height + FRAME_GAP),
  });
  const end = at(columns, Math.ceil(nodes.length / columns));
  const cells = nodes.map(
    (node, index): Box => ({
      node,
      width,
      height,
      ...at(index % columns, Math.floor(index / columns)),
    }),
  );
  return { cells, size: { width: end.x, height: end.y } };
}

function layOutSubgraph(
  { nodes, edges }: Diagram,
  measure: Measure,
  direction: Direction,
): DiagramLayout {
  const ends = nodes.filter(
    ({ id, kind }) => kind === 'provider' && !edges.some((e) => e.from === id),
  );
  const framed = new Set(ends.length >= LEAST_FRAMED ? ends.map(({ id }) => id) : []);
  const free = nodes.filter(({ id }) => !framed.has(id));
  const sizes = new Map(free.map((node) => [node.id, measure(node)]));
  const inFrame = framed.size > 0 ? grid(ends, measure, direction) : undefined;
  if (inFrame) sizes.set(FRAME, inFrame.size);

  const drawn = distinct(
    edges.map((edge) => (framed.has(edge.to) ? { ...edge, to: FRAME } : edge)),
  );
  const { places, paths } = placeSubgraph(sizes, drawn, direction);
  const frame = places.get(FRAME);
  const boxes = [
    ...free.map((node) => ({ node, ...(places.get(node.id) as Rectangle) })),
    ...(frame && inFrame ? inFrame.cells.map((cell) => moved(cell, frame)) : []),
  ];
  const corners = [
    ...[...places.values()].map(({ x, y, width, height }) => ({ x: x + width, y: y + height })),
    ...paths.flatMap(({ points }) => points),
  ];
  const extent = (axis: 'x' | 'y') => corners.reduce((most, at) => Math.max(most, at[axis]), 0);
  const frames = frame ? [frame] : [];
  return { direction, boxes, frames, paths, width: extent('x'), height: extent('y') };
}

/** Lays out each connected subgraph alone, because Dagre would stack them in one column. */
export function layOut(diagram: Diagram, measure: Measure, direction: Direction): DiagramLayout {
  const subgraphs = connectedSubgraphs(diagram).map((subgraph) =>
    layOutSubgraph(subgraph, measure, direction),
  );
  const limit = MARGIN + Math.max(ROW_WIDTH, ...subgraphs.map(({ width }) => width));
  const boxes: Box[] = [];
  const frames: Rectangle[] = [];
  const paths: EdgePath[] = [];
  let at = { x: MARGIN, y: MARGIN };
  let end = at;
  for (const subgraph of subgraphs) {
    if (at.x + subgraph.width > limit) at = { x: MARGIN, y: end.y + SUBGRAPH_GAP };
    const move = <T extends Point>(item: T) => moved(item, at);
    boxes.push(...subgraph.boxes.map(move));
    frames.push(...subgraph.frames.map(move));
    paths.push(...subgraph.paths.map(({ edge, points }) => ({ edge, points: points.map(move) })));
    end = { x: Math.max(end.x, at.x + subgraph.width), y: Math.max(end.y, at.y + subgraph.height) };
    at = { x: at.x + subgraph.width + SUBGRAPH_GAP, y: at.y };
  }
  const size = { width: Math.ceil(end.x + MARGIN), height: Math.ceil(end.y + MARGIN) };
  return { direction, boxes, frames, paths, ...size };
}
