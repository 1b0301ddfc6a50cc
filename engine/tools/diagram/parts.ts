import type { Graph } from '../../graph/graph.ts';
import type { Diagram, DiagramNode } from './diagram.ts';

/** A file with more nodes than this is divided, in the order in which it defines them. */
const MAX_NODES = 24;

const KINDS = { channel: 'Channels', provider: 'Providers', connection: 'Connections' };

/** Some nodes that belong together, and are few enough for one picture. */
export interface DiagramPart {
  /** The folder of the file that defines the flows, with its slash. Other nodes have none. */
  readonly folder: string;
  /** A file's name, or a kind of node. It has a number if there are several such parts. */
  readonly name: string;
  readonly nodes: readonly DiagramNode[];
}

export const partId = ({ folder, name }: DiagramPart) => folder + name;

function divide(path: string, nodes: readonly DiagramNode[]): DiagramPart[] {
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  const name = path.slice(folder.length);
  const count = Math.ceil(nodes.length / MAX_NODES);
  const size = Math.ceil(nodes.length / count);
  return Array.from({ length: count }, (_, index) => ({
    folder,
    name: count > 1 ? `${name} (${index + 1} of ${count})` : name,
    nodes: nodes.slice(index * size, (index + 1) * size),
  }));
}

/** Puts each node into one part: flows by the file that defines them, and the rest by kind. */
export function partsOf({ nodes }: Diagram, { flows }: Graph): DiagramPart[] {
  const byPath = new Map<string, DiagramNode[]>(Object.values(KINDS).map((kind) => [kind, []]));
  for (const node of nodes) {
    const path = node.kind === 'flow' ? `${flows.get(node.name)?.at.file.name}` : KINDS[node.kind];
    const members = byPath.get(path) ?? [];
    members.push(node);
    byPath.set(path, members);
  }
  return [...byPath]
    .flatMap(([path, members]) => divide(path, members))
    .sort((a, b) => a.folder.localeCompare(b.folder, 'en'));
}
