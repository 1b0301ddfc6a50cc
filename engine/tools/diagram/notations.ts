import { colours, type Diagram, type DiagramNode, lineOf, palette, roleOf } from './diagram.ts';
import type { Direction } from './positions.ts';

const directions = { right: 'LR', down: 'TB' };

/** Mermaid has only one kind of broken line, so a label tells the two apart. */
const mermaidArrows = { solid: '-->', dashed: '-.->', dotted: '-. signal .->' };

const linesOf = ({ name, detail }: DiagramNode) => (detail ? [name, detail] : [name]);

/** Nodes are numbered, since a name may be a word of Mermaid's own, such as `end`. */
export function toMermaid({ nodes, edges }: Diagram, direction: Direction): string {
  const ids = new Map(nodes.map(({ id }, index) => [id, `n${index + 1}`]));
  const plain = (text: string) =>
    text.replace(/[^\p{L}\p{N} ,./:-]/gu, (found) => `#${found.codePointAt(0)};`);
  const shapes = {
    flow: ['[', ']'],
    channel: ['([', '])'],
    provider: ['[[', ']]'],
    connection: ['[(', ')]'],
  };
  const lines = [
    ...nodes.map((node) => {
      const [open, close] = shapes[node.kind];
      const label = linesOf(node).map(plain).join('<br>');
      return `${ids.get(node.id)}${open}"${label}"${close}:::${roleOf(node)}`;
    }),
    ...edges.map(
      (edge) => `${ids.get(edge.from)} ${mermaidArrows[lineOf(edge)]} ${ids.get(edge.to)}`,
    ),
    ...Object.entries(palette).map(
      ([role, { fill, stroke }]) =>
        `classDef ${role} fill:${fill},stroke:${stroke},color:${colours.name}`,
    ),
  ];
  return [`flowchart ${directions[direction]}`, ...lines].join('\n  ');
}

export function toDot({ nodes, edges }: Diagram, direction: Direction): string {
  // Graphviz reads HTML entities even in a plain label.
  const plain = (text: string) => text.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  const lines = [
    `rankdir=${directions[direction]};`,
    'node [shape=box, fontname="Helvetica", fontsize=11];',
    `edge [color="${colours.line}"];`,
    ...nodes.map((node) => {
      const { fill, stroke } = palette[roleOf(node)];
      const label = linesOf(node).map(plain).join('\\n');
      const style = node.kind === 'channel' ? 'filled,rounded' : 'filled';
      const look = `style="${style}", fillcolor="${fill}", color="${stroke}"`;
      return `"${plain(node.id)}" [label="${label}", ${look}];`;
    }),
    ...edges.map((edge) => {
      const style = lineOf(edge) === 'solid' ? '' : ` [style=${lineOf(edge)}]`;
      return `"${plain(edge.from)}" -> "${plain(edge.to)}"${style};`;
    }),
  ];
  return `${['digraph flows {', ...lines].join('\n  ')}\n}`;
}
