// Works out where each copy and part of a message is now. What was found in the database counts
// first. History adds what has finished, and what it leaves open is unknown.
import type { RunRecord } from '../../core/history.ts';
import type { Graph } from '../../graph/graph.ts';
import type { ListedInstance } from '../../queues/instances/inspection.ts';
import { channelOf } from '../../queues/rows/retries.ts';
import { type Deliveries, queuedBy } from './deliveries.ts';
import { type End, ofInstance, ofLetter, ofQueued, ofRun, ofSend } from './ends.ts';
import type { Look } from './look.ts';

function take<Item>(items: Item[], isWanted: (item: Item) => boolean): Item[] {
  const taken = items.filter(isWanted);
  items.splice(0, items.length, ...items.filter((item) => !isWanted(item)));
  return taken;
}

/** Gives the ends of one id. `look` and `instances` hold only what has that id. */
export function endsOf(
  all: readonly Deliveries[],
  look: Look,
  instances: readonly ListedInstance[],
  graph: Graph,
): End[] {
  const ends: End[] = [];
  const [queued, letters, open] = [[...look.queued], [...look.letters], [...instances]];
  const withLetter = (instance: ListedInstance, run?: RunRecord) =>
    ofInstance(instance, run, take(letters, ({ id }) => id === instance.id)[0]);

  for (const { id, queue, flow, unanswered, lasts } of all) {
    const [runs, sends] = [[...lasts], [...unanswered]];
    /** Takes the run or the send that explains a row, so that neither is told twice. */
    function explain(...outcomes: (RunRecord['outcome'] | 'sent')[]): RunRecord | undefined {
      for (const outcome of outcomes) {
        if (outcome === 'sent' && sends.shift() !== undefined) return undefined;
        const index = runs.findIndex((run) => run.outcome === outcome);
        if (index >= 0) return runs.splice(index, 1)[0];
      }
      return undefined;
    }
    for (const instance of take(open, (each) => each.flow === flow))
      ends.push(withLetter(instance, runs.shift()));
    // A source that listens to another system keeps its retries in a queue of its own.
    const isHere = (row: { queue: string }) =>
      channelOf(row.queue) === (queue ?? `${flow}:retries`);
    for (const letter of take(letters, isHere))
      ends.push(ofLetter(letter, explain('dead', 'retry', 'deferred', 'sent')));
    for (const row of take(queued, isHere)) {
      const run =
        row.attempts > 0
          ? explain('retry', 'deferred', 'sent', 'dead')
          : explain('deferred', 'sent', 'dead');
      ends.push(ofQueued(row, run));
    }
    // A run that has handed the message on to a queue is not where its way ends.
    const stopped = runs.filter(
      (run) => run.outcome !== 'done' || queuedBy(run, graph).length === 0,
    );
    for (const run of stopped) ends.push(ofRun(run, queue, look, graph));
    if (queue) for (const _ of sends) ends.push(ofSend(id, queue, look, graph));
  }
  ends.push(...open.map((instance) => withLetter(instance)));
  return [
    ...ends,
    ...letters.map((letter) => ofLetter(letter, undefined)),
    ...queued.map((row) => ofQueued(row)),
  ];
}
