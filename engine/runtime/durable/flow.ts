// A durable flow has two consumers. That of its channel stores an instance for each message, and
// acknowledges it. That of `FLOW:instances` runs the instances, one stretch of work at a time.
import { consuming } from '../../components/sources/queue/attempts.ts';
import { planQueue } from '../../components/sources/queue/options.ts';
import type { Watched } from '../../core/availability.ts';
import { repeat } from '../../core/repeat.ts';
import type { DurablePlan } from '../../graph/durable.ts';
import type { FlowPlan, Graph } from '../../graph/graph.ts';
import { wholeEffect } from '../../graph/inner-steps.ts';
import type { FlowTopology } from '../../graph/topology.ts';
import type { Handler } from '../../kit/exchange.ts';
import type { QueuePlan } from '../../kit/queue.ts';
import type { Services } from '../../kit/services.ts';
import type { Source } from '../../kit/source.ts';
import { allSteps, type StepPlan } from '../../kit/step.ts';
import { droppedSignals, openSignals } from '../../queues/instances/signals.ts';
import { openInstances } from '../../queues/instances/store.ts';
import { instanceQueue } from '../../queues/instances/wake-ups.ts';
import { complaint } from '../../storage/database/complaint.ts';
import { recorderOf } from '../history/recorder.ts';
import { buildDeliver } from '../steps/deliver.ts';
import type { OwningFlow } from '../steps/stage.ts';
import type { FlowVersion } from '../versions/version.ts';
import { Layout } from './layout.ts';
import { reviewInstances } from './review.ts';
import { starterOf } from './start.ts';
import { buildDurableSteps } from './steps.ts';
import { openVersions } from './versions.ts';
import { wakeUpHandler } from './wake.ts';

/** The first review waits so long, so that a reload which is then refused has failed no instance. */
const FIRST_REVIEW = 1000;
/** Later ones find the instances that a process with the older flow has begun or saved since. */
const REVIEW_INTERVAL = 5000;

export interface DurableFlow {
  /** Takes a message from the flow's channel. */
  readonly start: Handler;
  /** Gives the source that runs the instances. */
  source(needs: Watched): Source;
}

interface Surroundings {
  readonly graph: Graph;
  readonly topology: FlowTopology;
  readonly owner: OwningFlow;
  readonly version: FlowVersion;
}

/** Gives the queue of a flow's instances. It has its channel's limits, and its letters never expire. */
export function instanceQueueOf({ name, links }: FlowPlan, { channels }: Graph): QueuePlan[] {
  return links.flatMap((link) => {
    const channel = link.kind === 'reads' ? channels.get(link.channel) : undefined;
    if (channel?.type !== 'queue') return [];
    const { retry, concurrency, crashLimit } = channel;
    const plan = planQueue(instanceQueue(name), {
      sealed: false,
      retry,
      concurrency,
      crashLimit,
      keepDeadLetters: undefined,
      keepUnread: undefined,
    });
    return { ...plan, inDatabase: true, pausedWith: channel.name };
  });
}

export function buildDurableFlow(
  plan: FlowPlan,
  { graph, topology, owner, version }: Surroundings,
  services: Services,
): DurableFlow {
  const { name } = plan;
  const durable = plan.durable as DurablePlan;
  const { database, transport, keyring, meters, tracer, log, databaseNow, signal } = services;
  const [queue] = instanceQueueOf(plan, graph) as [QueuePlan];
  const effectOf = (step: StepPlan) => wholeEffect(step, plan, topology);
  const steps = buildDurableSteps(plan.steps, { ...owner, retry: queue.retry, effectOf }, services);

  const stopped = new AbortController();
  const dropped = droppedSignals(meters, name);
  const host = {
    flow: name,
    version: version.number,
    store: services.shared(openInstances),
    signals: services.shared(openSignals),
    databaseNow,
    signal,
    get stopping() {
      return stopped.signal.aborted;
    },
    countUntaken(count: number) {
      dropped.value += count;
    },
  };
  const variables = new Map(
    allSteps(plan.steps).map((step) => [owner.identityOf(step.id), step.variables]),
  );
  const versions = openVersions(
    {
      name,
      version: version.number,
      layout: new Layout(version.steps),
      plans: steps.plans,
      variablesOf: (identity) => variables.get(identity) as StepPlan['variables'],
    },
    version,
    database,
  );
  // The keys of `findBy` are those of the message as it arrived, and were recorded then.
  const recorder = recorderOf(
    { ...plan, findBy: undefined },
    graph.project.settings.history ?? 'off',
    services,
  );
  const meter = meters.flow(name);
  const deliverTo = (run: Handler) => buildDeliver(name, run, { meter, tracer }, recorder);
  const handler = wakeUpHandler(
    { ...steps, keep: durable.keep, keyring, host, versions, deliverTo },
    services,
  );

  function source(needs: Watched): Source {
    const consumer = consuming(needs, () => [
      transport.consume(queue.name, { concurrency: queue.concurrency, ...handler }),
    ]);
    let reviewing: Promise<void> | undefined;
    return {
      ...consumer,
      async start() {
        await consumer.start?.();
        reviewing = repeat(
          () => reviewInstances(host, versions, services).then(() => REVIEW_INTERVAL),
          {
            pause: FIRST_REVIEW,
            signal: stopped.signal,
            failed: complaint(database, log, 'The instances cannot be checked against their flow'),
          },
        );
      },
      async stop() {
        stopped.abort();
        await Promise.all([consumer.stop?.(), reviewing]);
      },
    };
  }

  return { start: starterOf(durable, host, services), source };
}
