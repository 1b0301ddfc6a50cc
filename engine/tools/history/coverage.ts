import type { FlowPlan, Graph } from '../../graph/graph.ts';
import { levelOf } from '../../runtime/history/recorder.ts';

const MAX_NAMED = 5;
const HOW = 'To turn it on, set `history: steps` on a flow, or `ENGINE_HISTORY=steps` for all.';

export const keepsNoHistory = (flow: FlowPlan, { project }: Graph) =>
  levelOf(flow, project.settings.history ?? 'off') === 'off';

/** Says which flows record nothing, so that finding nothing is not taken for "it never came". */
export function historyGap(graph: Graph): string | undefined {
  const sources = [...graph.flows.values()].filter(({ source }) => source);
  const off = sources.filter((flow) => keepsNoHistory(flow, graph));
  if (off.length === 0) return undefined;
  if (off.length === sources.length) return `History is off, so messages are not recorded. ${HOW}`;
  const names = off.slice(0, MAX_NAMED).map(({ name }) => `\`${name}\``);
  const more = off.length > MAX_NAMED ? ` and ${off.length - MAX_NAMED} more flows` : '';
  return `History is off for ${names.join(', ')}${more}, whose runs are not recorded. ${HOW}`;
}

export const keyNames = ({ flows }: Graph) => [
  ...new Set([...flows.values()].flatMap(({ findBy }) => [...(findBy?.keys() ?? [])])),
];

export function whyNotRecorded(graph: Graph): string {
  const otherwise = 'A run is recorded once it has ended, and old ones expire.';
  return `Nothing is recorded under this id. ${historyGap(graph) ?? otherwise}`;
}
