import { createHash } from 'node:crypto';
import type { Diagram, DiagramNode } from '../../diagram/diagram.ts';
import type { DiagramLayout } from '../../diagram/layout.ts';
import { type Markup, markup } from '../../diagram/markup.ts';
import { address } from './parts.ts';

/** A node has room for the longest status, such as `999K waiting, 999K dead`. */
const STATUS_COLUMNS = 21;
const MAX_LAYOUTS = 8;

/** Layouts are cached, because they are slow to compute and a page polls every two seconds. */
const layouts = new Map<string, DiagramLayout>();

/** What a node says under its name, and how it is marked. */
export interface NodeStatus {
  readonly text: string;
  /** A node is `held` if it is paused, or waits because of another's problem. */
  readonly state: 'well' | 'held' | 'failing';
}

/** Draws the diagram. Each node links to its own page. */
export async function drawLive(
  diagram: Diagram,
  chosen: string | undefined,
  statusOf: (node: DiagramNode) => NodeStatus,
): Promise<Markup> {
  const { arrange, toSvg } = await import('../../diagram/svg.ts');
  const key = createHash('sha256').update(JSON.stringify(diagram)).digest('hex');
  const layout = layouts.get(key) ?? arrange(diagram, 'right', STATUS_COLUMNS);
  if (!layouts.has(key) && layouts.size >= MAX_LAYOUTS) layouts.clear();
  layouts.set(key, layout);

  return toSvg(layout, {
    status: (node) => statusOf(node).text,
    wrap(node, drawn) {
      const { state } = statusOf(node);
      const current = node.id === chosen && markup` aria-current="true"`;
      const href = address('./', { around: node.id });
      return markup`<a href="${href}" class="${state}"${current}>${drawn}</a>`;
    },
  });
}
