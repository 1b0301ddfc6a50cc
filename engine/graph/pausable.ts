import type { PausableSource } from '../storage/operating/processes.ts';
import type { FlowPlan, Graph } from './graph.ts';

/** Gives the name under which an operator pauses the flow's source, if it can be paused. */
export function pauseOf({ name, source }: FlowPlan, { channels }: Graph): string | undefined {
  const pause = source?.pausedAs?.(name);
  // Any other channel runs its readers in the sender's turn, so nothing could wait there.
  if (pause && source?.type === 'channel' && channels.get(pause)?.type !== 'queue')
    return undefined;
  return pause;
}

export function pausableSources(graph: Graph): PausableSource[] {
  return [...graph.flows.values()].flatMap((flow) => {
    const pause = pauseOf(flow, graph);
    return pause ? { flow: flow.name, pause, durable: flow.durable !== undefined } : [];
  });
}
