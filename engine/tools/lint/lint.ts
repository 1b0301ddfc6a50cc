import type { Graph } from '../../graph/graph.ts';
import type { Diagnostic } from '../../language/yaml/diagnostic.ts';
import { sortDiagnostics } from '../../language/yaml/format.ts';

/** The graph's own diagnostics, and the warnings that cost too much to look for at each start. */
export async function lint(graph: Graph): Promise<Diagnostic[]> {
  const links = [...graph.flows.values()].flatMap((flow) => flow.links);
  const queries = links.filter((link) => link.kind === 'queries');
  const found =
    queries.length > 0 ? await (await import('./queries.ts')).checkQueries(graph, queries) : [];
  return sortDiagnostics([...graph.diagnostics, ...found]);
}
