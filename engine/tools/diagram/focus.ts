import { type Diagram, distinct, subset } from './diagram.ts';

type End = 'from' | 'to';

function follow({ edges }: Diagram, starts: readonly string[], ends: End[], depth: number) {
  const reached = new Set(starts);
  for (let level = 0, frontier = new Set(starts); level < depth && frontier.size > 0; level++) {
    const found = edges.flatMap((edge) =>
      ends.flatMap((end) => (frontier.has(edge[end === 'to' ? 'from' : 'to']) ? edge[end] : [])),
    );
    frontier = new Set(found.filter((id) => !reached.has(id)));
    for (const id of frontier) reached.add(id);
  }
  return reached;
}

/** The given nodes, whatever leads to them and whatever they lead to, up to `depth` edges away. */
export function around(diagram: Diagram, ids: readonly string[], depth = Infinity): Diagram {
  const before = follow(diagram, ids, ['from'], depth);
  const after = follow(diagram, ids, ['to'], depth);
  return subset(diagram, (id) => before.has(id) || after.has(id));
}

/** The given nodes, the edges that have one of them at one of `ends`, and what those edges join. */
export function withNeighbours(
  diagram: Diagram,
  ids: readonly string[],
  ends: readonly End[] = ['from', 'to'],
): Diagram {
  const edges = diagram.edges.filter((edge) => ends.some((end) => ids.includes(edge[end])));
  const kept = new Set([...ids, ...edges.flatMap(({ from, to }) => [from, to])]);
  return { nodes: diagram.nodes.filter(({ id }) => kept.has(id)), edges };
}

/** Leaves the sub-flows out, and gives their edges to the flows that call them. */
export function withoutSubFlows(diagram: Diagram): Diagram {
  const inner = new Set(diagram.nodes.flatMap(({ id, type }) => (type === 'sub-flow' ? id : [])));
  const inward = { ...diagram, edges: diagram.edges.filter(({ to }) => inner.has(to)) };
  const edges = diagram.nodes.flatMap(({ id }) => {
    const own = follow(inward, [id], ['to'], Infinity);
    return diagram.edges.filter(({ from }) => own.has(from)).map((edge) => ({ ...edge, from: id }));
  });
  return subset({ ...diagram, edges: distinct(edges) }, (id) => !inner.has(id));
}

/** Splits a diagram into the parts that no edge joins, largest first. */
export function connectedSubgraphs(diagram: Diagram): Diagram[] {
  const placed = new Set<string>();
  const subgraphs: Diagram[] = [];
  for (const { id } of diagram.nodes) {
    if (placed.has(id)) continue;
    const subgraph = follow(diagram, [id], ['from', 'to'], Infinity);
    for (const member of subgraph) placed.add(member);
    subgraphs.push(subset(diagram, (member) => subgraph.has(member)));
  }
  return subgraphs.sort((a, b) => b.nodes.length - a.nodes.length);
}
