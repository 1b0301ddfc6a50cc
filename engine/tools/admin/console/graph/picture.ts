import { createHash } from 'node:crypto';
import { drawGutter, inColumn, MAX_ROWS } from '../../../diagram/column.ts';
import { type Diagram, type DiagramNode, distinct } from '../../../diagram/diagram.ts';
import { connectedSubgraphs } from '../../../diagram/focus.ts';
import type { DiagramLayout } from '../../../diagram/layout.ts';
import { type Markup, markup } from '../../../diagram/markup.ts';
import { address } from '../frame/parts.ts';

/** A node has room for a status such as `999K waiting, 999K dead`, and widens for a longer one. */
const STATUS_COLUMNS = 21;
const MAX_LAYOUTS = 2000;
/** A picture of this width fits a laptop's window. */
const PAGE_WIDTH = 1210;
/** With more edges than this, a reader can no longer follow them. */
const MAX_EDGES = 30;

/** Layouts are cached, because they are slow to compute and a page polls every two seconds. */
const layouts = new Map<string, DiagramLayout>();

/** What a node says under its name, and how it is marked. */
export interface NodeStatus {
  readonly text: string;
  /** A node is `held` if it is paused, or waits because of another's problem. */
  readonly state: 'well' | 'held' | 'failing';
}

export type StatusOf = (node: DiagramNode) => NodeStatus;

export function isReadable({ nodes, edges }: Diagram): boolean {
  // Many providers share a frame, with one line to it from each flow.
  const lines = distinct(
    edges.map((edge) => (edge.kind === 'routes' ? { ...edge, to: 'providers' } : edge)),
  );
  return nodes.length <= MAX_ROWS && lines.length <= MAX_EDGES;
}

/** Gives the worst state among the nodes as a number, by which the worst sort first. */
export function rankOf(nodes: readonly DiagramNode[], statusOf: StatusOf): number {
  return Math.min(...nodes.map((node) => ({ failing: 0, held: 1, well: 2 })[statusOf(node).state]));
}

/** Lays out from left to right, or downwards if only that fits the page or comes nearer to it. */
async function layoutOf(piece: Diagram, columns: number): Promise<DiagramLayout> {
  const { arrange } = await import('../../../diagram/svg.ts');
  const key = createHash('sha256')
    .update(JSON.stringify([piece, columns]))
    .digest('hex');
  const known = layouts.get(key);
  if (known) return known;
  const right = arrange(piece, 'right', columns);
  const down = right.width > PAGE_WIDTH ? arrange(piece, 'down', columns) : right;
  const layout = down.width < right.width ? down : right;
  if (layouts.size >= MAX_LAYOUTS) layouts.clear();
  layouts.set(key, layout);
  return layout;
}

/** Gives the first of the choices that is readable and fits the page, or else the last readable. */
export async function bestOf<Choice extends { readonly diagram: Diagram }>(
  choices: readonly Choice[],
): Promise<Choice | undefined> {
  const readable = choices.filter(({ diagram }) => isReadable(diagram));
  for (const choice of readable) {
    const pieces = connectedSubgraphs(choice.diagram);
    const laidOut = await Promise.all(pieces.map((piece) => layoutOf(piece, STATUS_COLUMNS)));
    if (laidOut.every(({ width }) => width <= PAGE_WIDTH)) return choice;
  }
  return readable.at(-1);
}

interface PictureOptions {
  /** This keeps the ids of several pictures on one page apart. */
  readonly name?: string;
  /** The node whose page this is. */
  readonly chosen?: string;
  /** If this is given, the other nodes are drawn paler. */
  readonly own?: readonly string[];
}

/**
 * Draws the diagram at full size. Each connected piece is an SVG of its own, so that the pieces
 * wrap like words in a narrow window. Marked pieces come first, and each node links to its page.
 * On a phone, the style sheet moves each node to its `data-row`, and shows the gutter's lines.
 */
export async function drawLive(
  diagram: Diagram,
  statusOf: StatusOf,
  { name = 'piece', chosen, own }: PictureOptions = {},
): Promise<Markup> {
  const { toSvg } = await import('../../../diagram/svg.ts');
  const status = (node: DiagramNode) => statusOf(node).text;

  async function drawPiece(piece: Diagram): Promise<Markup> {
    const longest = Math.max(...piece.nodes.map((node) => status(node).length));
    // It widens in steps, so that a changing count seldom needs a new layout.
    const layout = await layoutOf(piece, Math.max(STATUS_COLUMNS, Math.ceil(longest / 7) * 7));
    const column = inColumn(layout);
    function wrap(node: DiagramNode, drawn: Markup): Markup {
      const { state } = statusOf(node);
      const aside = state === 'well' && own && !own.includes(node.id) && ' aside';
      const current = node.id === chosen && markup` aria-current="true"`;
      const href = address('./', { around: node.id });
      const row = column.findIndex((box) => box.node.id === node.id);
      return markup`<a href="${href}" class="${state}${aside}"${current} data-row="${row}">${drawn}</a>`;
    }
    const id = `${name}-${Buffer.from(`${piece.nodes[0]?.id}`).toString('base64url')}`;
    const arrow = `${id}-arrow`;
    const { gutter, drawn } = drawGutter(column, piece.edges, arrow);
    const svg = toSvg(layout, { status, wrap, arrow });
    return markup`<div class="piece" id="${id}"><div data-gutter="${gutter}">${svg}${drawn}</div></div>`;
  }

  const pieces = connectedSubgraphs(diagram).sort(
    (a, b) => rankOf(a.nodes, statusOf) - rankOf(b.nodes, statusOf),
  );
  return markup`<div class="picture pieces">${await Promise.all(pieces.map(drawPiece))}</div>`;
}
