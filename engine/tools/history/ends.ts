// Puts into words the last that is known of one copy or part of a message.
import { isTroubled, type RunRecord } from '../../core/history.ts';
import type { Graph } from '../../graph/graph.ts';
import type { ListedInstance } from '../../queues/instances/inspection.ts';
import { channelOf } from '../../queues/rows/retries.ts';
import { keepsNoHistory } from './coverage.ts';
import { groupBy } from './family.ts';
import type { LetterRow, Look, QueuedRow } from './look.ts';
import { causeOf } from './runs.ts';

/** The outcome of a whole way is the first of these that any of its ends has. */
export const byUrgency = [
  ...(['dead', 'failed', 'undone', 'retry', 'deferred'] as const),
  ...(['running', 'waiting', 'unknown', 'cancelled', 'done', 'duplicate'] as const),
];
export type WayOutcome = (typeof byUrgency)[number];

/** The last that is known of one copy or part of a message. */
export interface End {
  readonly id: string;
  readonly outcome: WayOutcome;
  /** Says where it is in whole sentences, with names in backticks. */
  readonly text: string;
  readonly channel?: string;
  /** When it died, or when it is due. */
  readonly time?: { readonly label: 'Failed' | 'Due'; readonly at: number };
  readonly cause?: Pick<LetterRow, 'flow' | 'step' | 'source' | 'code' | 'error'>;
  /** Its last recorded run. */
  readonly run?: RunRecord;
  readonly letter?: LetterRow;
  readonly instance?: ListedInstance;
}

function lastRun(run: RunRecord): Pick<End, 'id' | 'run' | 'cause'> {
  const { flow = null, step = null, source = null, error } = causeOf(run) ?? {};
  const cause = error && { flow, step, source, code: error.code, error: error.message };
  return { id: run.id, run, cause };
}

export function ofLetter(letter: LetterRow, run: RunRecord | undefined): End {
  const { id, queue: channel, attempts, failed_at: at } = letter;
  const after = attempts > 1 ? `, after ${attempts} attempts` : '';
  const text = `It is a dead letter of \`${channel}\`${after}.`;
  return {
    id,
    outcome: 'dead',
    text,
    channel,
    time: { label: 'Failed', at },
    cause: letter,
    run,
    letter,
  };
}

export function ofQueued(
  { id, queue, attempts, owner, due_at: at }: QueuedRow,
  run?: RunRecord,
): End {
  const channel = channelOf(queue);
  if (owner !== null)
    return { id, channel, outcome: 'running', text: `A process has taken it from \`${channel}\`.` };
  const waiting = { id, channel, time: { label: 'Due', at } } as const;
  if (run?.outcome === 'deferred') {
    const text = `It was put back, and waits in \`${channel}\`.`;
    return { ...waiting, ...lastRun(run), outcome: 'deferred', text };
  }
  if (attempts > 0) {
    const text = `It waits in \`${channel}\` for attempt ${attempts + 1}.`;
    return { ...waiting, ...(run && lastRun(run)), outcome: 'retry', text };
  }
  const since = run?.outcome === 'dead' ? 'has been replayed, and ' : '';
  return { ...waiting, outcome: 'waiting', text: `It ${since}waits in \`${channel}\`.` };
}

export function standingOf({ flow, status, step }: ListedInstance): string {
  const verb = status === 'failed' ? 'has' : 'is';
  return `Its instance of the flow ${flow} ${verb} ${status}${step ? ` at ${step}` : ''}`;
}

export function ofInstance(instance: ListedInstance, run?: RunRecord, letter?: LetterRow): End {
  const { message_id: id, status } = instance;
  const isRetried = status === 'running' && run?.outcome === 'retry';
  const outcome = status === 'failed' ? 'dead' : isRetried ? 'retry' : status;
  const cause = isTroubled(outcome) ? (letter ?? (run && lastRun(run).cause)) : undefined;
  return { id, outcome, text: `${standingOf(instance)}.`, cause, run, letter, instance };
}

/** Says why a message that history leaves in a queue was not found there. */
function whyNotFound(queue: string | undefined, { isWhole }: Look, graph: Graph): string {
  const looked = isWhole
    ? 'It does not wait in the database'
    : 'It was not found in the part of the queues that was searched';
  const reader = [...graph.flows.values()].find(({ links }) =>
    links.some((link) => link.kind === 'reads' && link.channel === queue),
  );
  const reasons = [
    graph.project.settings.amqpUrl && 'be on the broker, which cannot be searched',
    reader && keepsNoHistory(reader, graph)
      ? `have run in \`${reader.name}\`, which keeps no history`
      : 'have a run whose record is late or lost',
    'have been removed',
  ].filter(Boolean);
  return `${looked}, and no later run is recorded. It may ${reasons.join(', or ')}.`;
}

export function ofRun(run: RunRecord, channel: string | undefined, look: Look, graph: Graph): End {
  const { outcome, flow } = run;
  const end = { ...lastRun(run), channel };
  switch (outcome) {
    case 'dead': {
      const gone = look.isWhole
        ? ' Its dead letter is gone: it was purged, has expired, or was replayed with no run recorded yet.'
        : '';
      return { ...end, outcome, text: `It was given up in \`${flow}\`.${gone}` };
    }
    case 'retry':
    case 'deferred': {
      const text = `It was to be tried again in \`${flow}\`. ${whyNotFound(channel, look, graph)}`;
      return { ...end, outcome: 'unknown', text };
    }
    case 'started':
    case 'waiting': {
      const text = `Its instance of \`${flow}\` is no longer kept, and no end of it is recorded.`;
      return { ...end, outcome: 'unknown', text };
    }
    case 'duplicate':
      return { ...end, outcome, text: `It began no instance of \`${flow}\`.` };
    case 'failed':
      return { ...end, outcome, text: `It failed in \`${flow}\`, and no queue keeps it.` };
    default:
      return {
        ...end,
        outcome,
        text: `It ${outcome === 'done' ? 'finished' : `was ${outcome} in`} \`${flow}\`.`,
      };
  }
}

export function ofSend(id: string, channel: string, look: Look, graph: Graph): End {
  const plan = graph.channels.get(channel);
  if (plan?.type === 'queue' && plan.external && look.isWhole)
    return {
      id,
      channel,
      outcome: 'done',
      text: `It was handed to \`${channel}\`, which another system reads.`,
    };
  const text = `It was sent to \`${channel}\`. ${whyNotFound(channel, look, graph)}`;
  return { id, channel, outcome: 'unknown', text };
}

/** Gathers the ends that say the same, and keeps their order. */
export const groupEnds = (ends: readonly End[]) =>
  [
    ...groupBy(ends, ({ outcome, text, cause, instance }) =>
      JSON.stringify([outcome, text, cause?.step, cause?.error, instance?.id]),
    ).values(),
  ] as [End, ...End[]][];

/** Gives the sentence for a whole group. */
export const textOfGroup = ([{ text }, second]: readonly [End, ...End[]]) =>
  second ? text.replace(/^It /, 'Each ') : text;
