import { colours, type Diagram, type DiagramNode, palette, roleOf } from './diagram.ts';
import { type Box, type DiagramLayout, layOut } from './layout.ts';
import { drawLine } from './line.ts';
import { type Fragment, type Markup, markup } from './markup.ts';
import type { Direction, EdgePath, Point, Rectangle, Size } from './positions.ts';

/** The font is monospaced, so that a text's width is known without measuring it. */
const FONT = 'ui-monospace, SFMono-Regular, Menlo, Consolas, DejaVu Sans Mono, monospace';
const EM = 0.61;
const NAME_SIZE = 13;
const DETAIL_SIZE = 11;
const LINE_HEIGHT = 15;
const PADDING = { x: 11, y: 7 };
const LONGEST_DETAIL = 40;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/gu;

/** What the console adds to the picture. */
interface Overlay {
  /** Gives one more line of text for the node. */
  status(node: DiagramNode): Fragment;
  wrap(node: DiagramNode, drawn: Markup): Markup;
  /** The id of the arrowhead. Pictures that share a page each need their own. */
  readonly arrow?: string;
}

const round = (number: number) => Math.round(number * 10) / 10;
const columns = (text: string) => [...text.replace(WIDE, '..')].length;

function detailOf({ detail }: DiagramNode): string {
  return detail.length > LONGEST_DETAIL ? `${detail.slice(0, LONGEST_DETAIL - 1)}…` : detail;
}

/** Lays out the diagram. With `statusColumns`, each node has room for a status that long. */
export function arrange(diagram: Diagram, direction: Direction, statusColumns = 0): DiagramLayout {
  function measure(node: DiagramNode): Size {
    const small = Math.max(columns(detailOf(node)), statusColumns);
    const text = Math.max(columns(node.name) * NAME_SIZE, small * DETAIL_SIZE) * EM;
    const lines = 1 + Number(node.detail !== '') + Number(statusColumns > 0);
    return { width: Math.ceil(text) + 2 * PADDING.x, height: lines * LINE_HEIGHT + 2 * PADDING.y };
  }
  return layOut(diagram, measure, direction);
}

function drawNode({ node, x, y, width, height }: Box, overlay: Overlay | undefined): Markup {
  const role = roleOf(node);
  const { fill, stroke } = palette[role];
  const radius = node.kind === 'channel' ? 16 : 4;
  const small = [detailOf(node), overlay?.status(node)].filter(Boolean);
  const baseline = (line: number) => PADDING.y + 12 + line * LINE_HEIGHT;
  const lines = small.map(
    (text, index) =>
      markup`<text x="${width / 2}" y="${baseline(index + 1)}" font-size="${DETAIL_SIZE}" fill="${colours.detail}">${text}</text>`,
  );
  const drawn = markup`<g class="node ${role}" transform="translate(${round(x)} ${round(y)})">
<rect width="${width}" height="${height}" rx="${radius}" fill="${fill}" stroke="${stroke}" stroke-width="1.25"/>
<text class="name" x="${width / 2}" y="${baseline(0)}" font-size="${NAME_SIZE}" font-weight="600" fill="${colours.name}">${node.name}</text>
${lines}</g>\n`;
  return overlay ? overlay.wrap(node, drawn) : drawn;
}

const pair = ({ x, y }: Point) => `${round(x)} ${round(y)}`;

/** Draws a curve that runs in the picture's direction at each of its points. */
function drawEdge({ edge, points }: EdgePath, direction: Direction, arrow: string): Markup {
  const axis = direction === 'right' ? 'x' : 'y';
  const path = points.map((point, index) => {
    const before = points[index - 1];
    if (!before) return `M${pair(point)}`;
    const middle = { [axis]: (before[axis] + point[axis]) / 2 };
    return `C${[{ ...before, ...middle }, { ...point, ...middle }, point].map(pair).join(' ')}`;
  });
  return drawLine(path.join(''), edge, arrow);
}

function drawFrame({ x, y, width, height }: Rectangle): Markup {
  return markup`<rect x="${round(x)}" y="${round(y)}" width="${width}" height="${height}" rx="8"/>\n`;
}

/** Draws the SVG without a style sheet, so that a strict content security policy allows it. */
export function toSvg(layout: DiagramLayout, overlay?: Overlay): Markup {
  const { width, height, boxes, frames, paths, direction } = layout;
  const arrow = overlay?.arrow ?? 'arrow';
  return markup`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="${overlay ? 'group' : 'img'}" aria-label="Flows, channels and providers" font-family="${FONT}" text-anchor="middle">
<defs><marker id="${arrow}" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="7" markerHeight="7" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L8 4L0 8z" fill="${colours.line}"/></marker></defs>
<g fill="none" stroke="${colours.line}" stroke-width="1.25">
${frames.map(drawFrame)}${paths.map((path) => drawEdge(path, direction, arrow))}</g>
${boxes.map((box) => drawNode(box, overlay))}</svg>`;
}
