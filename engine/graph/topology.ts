import type { ChannelPlan, FlowPlan, PlacedLink } from './graph.ts';

/** Says which flows a channel or a link leads to. */
export interface FlowTopology {
  readers(channel: string): readonly FlowPlan[];
  /** A channel that is unknown or inactive counts as a queue, so that no further errors follow. */
  isQueue(channel: string): boolean;
  /** The flows that a link leads to, through a channel of any type. */
  targets(link: PlacedLink): readonly FlowPlan[];
  /** The targets that run in the caller's stack, which excludes the readers of a queue. */
  inStack(link: PlacedLink): readonly FlowPlan[];
}

export function topologyOf(
  flows: Iterable<FlowPlan>,
  channels: ReadonlyMap<string, ChannelPlan>,
): FlowTopology {
  const index = new Map<string, FlowPlan[]>();
  const add = (key: string, flow: FlowPlan) => index.get(key)?.push(flow) ?? index.set(key, [flow]);
  for (const flow of flows) {
    add(`flow ${flow.name}`, flow);
    if (flow.operation) add(`operation ${flow.operation.name}`, flow);
    for (const link of flow.links) if (link.kind === 'reads') add(`channel ${link.channel}`, flow);
  }

  const readers = (channel: string) => index.get(`channel ${channel}`) ?? [];
  const isQueue = (channel: string) => (channels.get(channel)?.type ?? 'queue') === 'queue';
  function targets(link: PlacedLink): readonly FlowPlan[] {
    if (link.kind === 'sends') return readers(link.channel);
    if (link.kind === 'calls') return index.get(`flow ${link.flow}`) ?? [];
    return link.kind === 'routes' ? (index.get(`operation ${link.operation}`) ?? []) : [];
  }
  function inStack(link: PlacedLink): readonly FlowPlan[] {
    return link.kind === 'sends' && isQueue(link.channel) ? [] : targets(link);
  }
  return { readers, isQueue, targets, inStack };
}

/** Returns `starts` and every flow that can be reached from them. */
export function reach(
  starts: Iterable<FlowPlan>,
  follow: (link: PlacedLink) => readonly FlowPlan[],
): Set<FlowPlan> {
  const reached = new Set(starts);
  for (const flow of reached) {
    for (const target of flow.links.flatMap(follow)) reached.add(target);
  }
  return reached;
}
