export interface Edge {
  readonly to: string;
}

export interface Ordering<E extends Edge> {
  /** Every key comes after those that it depends on, unless they form a circle. */
  readonly order: readonly string[];
  /** The edges of each circle. The last edge leads back to where the first starts. */
  readonly circles: readonly (readonly E[])[];
}

/**
 * Sorts a graph topologically. Keys are visited in sorted order, so the result does not depend on
 * the order in which the graph was filled.
 */
export function orderByDependency<E extends Edge>(
  graph: ReadonlyMap<string, readonly E[]>,
): Ordering<E> {
  const done = new Set<string>();
  const circles: E[][] = [];
  for (const root of [...graph.keys()].sort()) {
    // The search keeps its own stack, since a long chain would overflow the call stack.
    const path: { key: string; next: number; via?: E }[] = [{ key: root, next: 0 }];
    const depths = new Map([[root, 0]]);
    for (let top = path.at(-1); top && !done.has(root); top = path.at(-1)) {
      const edge = graph.get(top.key)?.[top.next++];
      const depth = edge && depths.get(edge.to);
      if (!edge) {
        done.add(top.key);
        depths.delete(top.key);
        path.pop();
      } else if (depth !== undefined) {
        circles.push([...path.slice(depth + 1).flatMap(({ via }) => via ?? []), edge]);
      } else if (graph.has(edge.to) && !done.has(edge.to)) {
        depths.set(edge.to, path.length);
        path.push({ key: edge.to, next: 0, via: edge });
      }
    }
  }
  return { order: [...done], circles };
}
