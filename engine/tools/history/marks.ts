// Says what happened to a message at each node of the diagram.
import { isTroubled, type RunRecord, type StepRecord } from '../../core/history.ts';
import type { Graph } from '../../graph/graph.ts';
import { nodeIdOf } from '../diagram/diagram.ts';
import { groupBy } from './family.ts';
import type { Way } from './way.ts';

export interface Mark {
  readonly text: string;
  readonly state: 'taken' | 'open' | 'failing';
}

const FAILING = [
  'dead',
  'failed',
  'call failed',
  'step failed',
  'send failed',
  'undone',
  'rolled back',
  'retry',
  'deferred',
];
const OPEN = ['running', 'waiting', 'unknown'];
/** A node shows the first of these that holds for any copy or part. */
const WORDS = [...FAILING, ...OPEN, 'cancelled', 'done', 'started', 'duplicate', 'passed', 'sent'];

/** The words for one node, by the id of each part. A later attempt replaces an earlier one. */
type Words = Map<string, string>;

function markOf(words: Words): Mark {
  const counts = groupBy(words.values(), (word) => word);
  const word = WORDS.find((each) => counts.has(each)) ?? 'unknown';
  const count = counts.get(word)?.length ?? 0;
  const state = FAILING.includes(word) ? 'failing' : OPEN.includes(word) ? 'open' : 'taken';
  const share = words.size > 1 && state !== 'taken' ? `: ${count} of ${words.size}` : '';
  return { text: word + share, state };
}

function wordForSend({ outcome }: StepRecord, isQueue: boolean): string {
  if (outcome === 'undone') return 'rolled back';
  if (outcome === 'failed') return 'send failed';
  return isQueue ? 'sent' : 'passed';
}

function wordForSubFlow({ outcome }: StepRecord): string {
  if (outcome === 'undone') return 'rolled back';
  return outcome === 'failed' ? outcome : 'done';
}

function wordForUse({ outcome, calls }: StepRecord): string {
  if (outcome === 'undone') return 'rolled back';
  if (outcome === 'failed') return calls ? 'call failed' : 'step failed';
  return outcome === 'done' || outcome === 'stopped' ? 'passed' : outcome;
}

/** Gives the marks by the ids of their nodes, in the order in which the message came to them. */
export function marksOf({ runs, ends, ids, copies }: Way, graph: Graph): Map<string, Mark> {
  const nodes = new Map<string, Words>();
  function note(node: string, id: string, word: string): void {
    nodes.set(node, (nodes.get(node) ?? new Map()).set(id, word));
  }
  const flowNode = (name: string) => {
    const flow = graph.flows.get(name);
    return flow ? nodeIdOf(flow) : `flow:${name}`;
  };

  function noteSteps(run: RunRecord): void {
    const around: StepRecord[] = [];
    for (const step of run.steps) {
      around[step.depth] = step;
      const id = step.part ?? run.id;
      const copy = `${id} ${run.flow} ${copies.get(run)}`;
      const { flow, channel, outcome } = step;
      // A sub-flow's outermost steps say how it fared, even if its caller caught the failure.
      if (flow !== (around[step.depth - 1]?.flow ?? run.flow))
        note(flowNode(flow), copy, wordForSubFlow(step));
      if (outcome === 'skipped') continue;
      if (channel && ids.has(id))
        note(
          `channel:${channel}`,
          id,
          wordForSend(step, graph.channels.get(channel)?.type === 'queue'),
        );
      for (const link of graph.flows.get(flow)?.links ?? []) {
        if (link.kind === 'uses' && link.stepId === step.step)
          note(`connection:${link.connection}`, copy, wordForUse(step));
      }
    }
  }

  for (const run of runs) {
    for (const link of graph.flows.get(run.flow)?.links ?? [])
      if (link.kind === 'reads') note(`channel:${link.channel}`, run.id, 'passed');
    note(flowNode(run.flow), run.id, run.outcome);
    noteSteps(run);
  }

  // Where a part is now counts for more than how its last run ended. The most urgent end is last.
  for (const { id, outcome, channel, instance, run, letter } of ends.toReversed()) {
    if (instance) note(flowNode(instance.flow), id, outcome);
    else if (run && isTroubled(outcome)) note(flowNode(run.flow), id, outcome);
    const isInQueue = letter !== undefined || ['retry', 'deferred', ...OPEN].includes(outcome);
    if (channel && !instance && isInQueue)
      note(
        `channel:${channel}`,
        id,
        outcome === 'retry' || outcome === 'deferred' ? 'waiting' : outcome,
      );
  }
  return new Map([...nodes].map(([node, words]) => [node, markOf(words)]));
}
