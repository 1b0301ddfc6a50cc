import { setMaxListeners } from 'node:events';
import { allOf, type Watched } from '../core/availability.ts';
import { describeError } from '../core/failure.ts';
import { inFlight } from '../core/in-flight.ts';
import { memoize } from '../core/memoize.ts';
import { Meter } from '../core/meters.ts';
import { repeat } from '../core/repeat.ts';
import { endpointPaths } from '../graph/endpoint-route.ts';
import type { ConnectionPlan, FlowPlan, Graph } from '../graph/graph.ts';
import { innerSteps } from '../graph/inner-steps.ts';
import { pauseOf } from '../graph/pausable.ts';
import { topologyOf } from '../graph/topology.ts';
import type { Opened } from '../kit/connection.ts';
import type { Done, Handler } from '../kit/exchange.ts';
import type { QueuePlan } from '../kit/queue.ts';
import type { Resources, Services } from '../kit/services.ts';
import type { Source, SourceContext } from '../kit/source.ts';
import { allSteps, type StepPlan } from '../kit/step.ts';
import type { Served } from '../network/http-server/route.ts';
import { instanceQueue } from '../queues/instances/wake-ups.ts';
import { complaint } from '../storage/database/complaint.ts';
import { Activity } from './activity.ts';
import { buildSender } from './channels.ts';
import { checkConnection } from './check.ts';
import { connectionsInUse, needsOf, openConnection, usersOf } from './connections.ts';
import { buildDurableFlow, instanceQueueOf } from './durable/flow.ts';
import { keepsHistory, levelOf, recorderOf } from './history/recorder.ts';
import { withDefaults } from './steps/defaults.ts';
import { buildDeliver } from './steps/deliver.ts';
import { buildSequence } from './steps/sequence.ts';
import type { OwningFlow } from './steps/stage.ts';
import { instrumented } from './steps/step-execution.ts';
import { type FlowVersion, identitiesIn } from './versions/version.ts';

/** What the engine's own tools see, which is more than a component is given. */
export interface EngineServices extends Services {
  readonly graph: Graph;
  /** The version of each active flow, which holds the identities of its steps. */
  readonly versions: ReadonlyMap<string, FlowVersion>;
  /** The connections that some flow uses. */
  readonly opened: ReadonlyMap<string, Opened>;
  /**
   * Gives the function that takes a message through a flow as its source would. Call this before
   * the graph has drained.
   */
  deliverTo(flow: string): SourceContext['deliver'];
}

/**
 * One graph that has been built and can run. A reload builds another beside it, on the same
 * resources.
 */
export interface Runtime {
  readonly graph: Graph;
  readonly services: EngineServices;
  readonly routes: readonly Served[];
  /** The sources that run in this process, each with its flow. */
  readonly sources: readonly (readonly [flow: string, source: Source])[];
  /** Lists the flows that cannot run without a connection. */
  usersOf(connection: string): string[];
  /** Starts the sources and the background work. */
  start(): Promise<void>;
  /**
   * Takes nothing new, finishes what it has, and releases what it holds. Never rejects.
   * Until `lastRequest` settles, an open connection may still bring a request to its routes.
   */
  stop(lastRequest?: Promise<void>): Promise<void>;
  /** Why sources cannot take messages now. */
  problems(): string[];
}

const isCheckpoint = ({ type }: StepPlan) => type === 'checkpoint';

const channelsOf = ({ channels }: Graph) =>
  [...channels.values()].filter((channel) => channel.type === 'queue');

/** Lists the queue channels, and the queue that each durable flow has for its instances. */
export function queuesOf(graph: Graph): QueuePlan[] {
  const durable = [...graph.flows.values()].filter((flow) => flow.durable);
  return [...channelsOf(graph), ...durable.flatMap((flow) => instanceQueueOf(flow, graph))];
}

/**
 * `only` names the flows whose sources run here. Every flow can still be called. `instrument` lets
 * `engine test` watch and replace the services that steps are built with.
 */
export async function buildRuntime(
  graph: Graph,
  resources: Resources,
  versions: ReadonlyMap<string, FlowVersion>,
  only?: readonly string[],
  instrument = (services: EngineServices) => services,
): Promise<Runtime> {
  const { log, meters, keyring, now, publicUrl } = resources;
  graph.bind({ keyring: () => keyring, now, publicUrl });
  inFlight.working.limit = graph.project.settings.bytesInFlight;
  const topology = topologyOf(graph.flows.values(), graph.channels);
  const activity = new Activity();
  const chores: { milliseconds: number; work: () => Promise<void> }[] = [];
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const releases: (() => Done)[] = [];
  const opened = new Map<string, Opened>();

  const { history: fallback = 'off' } = graph.project.settings;
  const isRecorded = keepsHistory(graph, fallback);
  const hasCheckpoints = [...graph.flows.values()].some(({ steps }) =>
    allSteps(steps).some(isCheckpoint),
  );
  function ownerOf(flow: FlowPlan): OwningFlow {
    return {
      name: flow.name,
      history: isRecorded ? levelOf(flow, 'payloads') : undefined,
      ...identitiesIn(named(versions, flow.name)),
      leadsToCheckpoint: (plan) =>
        hasCheckpoints && innerSteps(plan, flow, topology).some(isCheckpoint),
    };
  }
  const durableFlowOf = memoize((flow: FlowPlan) =>
    buildDurableFlow(
      flow,
      { graph, topology, owner: ownerOf(flow), version: named(versions, flow.name) },
      services,
    ),
  );
  // All that a message does in a durable flow is to start an instance.
  const stepsOf = memoize((name: string): Handler => {
    const flow = named(graph.flows, name);
    return flow.durable
      ? durableFlowOf(flow).start
      : withDefaults(flow, buildSequence(flow.steps, ownerOf(flow), services));
  });
  function deliverTo(name: string): SourceContext['deliver'] {
    const flow = named(graph.flows, name);
    // A durable flow's own meter measures the work of its instances.
    const meter = flow.durable ? new Meter() : meters.flow(name);
    const { tracer } = resources;
    return buildDeliver(
      name,
      stepsOf(name),
      { meter, tracer },
      recorderOf(flow, fallback, services),
    );
  }
  const spare = memoize((plan: ConnectionPlan) => openConnection(plan, services));
  const check = (plan: ConnectionPlan) =>
    checkConnection(plan, () => opened.get(plan.name) ?? spare(plan));
  const shared = memoize((create: (services: Services) => unknown) => create(services));
  const services: EngineServices = instrument({
    ...resources,
    graph,
    versions,
    opened,
    deliverTo,
    connection: <Client>({ name }: { name: string }) => named(opened, name).client as Client,
    checkConnections: (provider) =>
      Promise.all((graph.providers.get(provider)?.connections ?? []).map(check)),
    queues: new Map(channelsOf(graph).map((queue) => [queue.name, queue])),
    providers: graph.providers,
    endpointPath: endpointPaths(graph),
    flow: memoize((name) => instrumented(stepsOf(name), { meter: meters.flow(name) })),
    channel: memoize((name) =>
      buildSender(named(graph.channels, name), topology.readers(name), services),
    ),
    every: (milliseconds, work) => void chores.push({ milliseconds, work }),
    onStop: (release) => void releases.push(release),
    shared: shared as Services['shared'],
  });

  function unlessPaused(needs: Watched, name: string | undefined): Watched {
    const { orders } = resources;
    return orders && name ? allOf([needs, orders.unpaused(name)]) : needs;
  }

  const byFlow: [flow: string, source: Source][] = [];
  try {
    for (const plan of connectionsInUse(graph.flows.values(), graph.connections)) {
      opened.set(plan.name, await openConnection(plan, services));
    }
    for (const flow of graph.flows.values()) {
      const { name, source } = flow;
      stepsOf(name);
      if (!source || (only && !only.includes(name))) continue;
      const deliver = deliverTo(name);
      const used = needsOf(flow, topology, opened, resources.database);
      const needs = unlessPaused(used, pauseOf(flow, graph));
      byFlow.push([name, source.build({ flowName: name, needs, deliver, ...services })]);
      if (!flow.durable) continue;
      byFlow.push([name, durableFlowOf(flow).source(unlessPaused(needs, instanceQueue(name)))]);
    }
  } catch (error) {
    void runAll(releases);
    throw error;
  }

  const sources = byFlow.map(([, source]) => source);

  /** A task that fails keeps no other from running. */
  async function runAll(tasks: readonly (() => Done | undefined)[]): Promise<void> {
    for (const result of await Promise.allSettled(tasks.map(async (task) => task()))) {
      if (result.status === 'fulfilled') continue;
      log.warn({ error: describeError(result.reason) }, 'Something did not stop cleanly');
    }
  }

  function startChore({ milliseconds: pause, work }: (typeof chores)[number]): void {
    const failed = complaint(resources.database, log, 'Background work failed');
    void repeat(() => activity.track(work), { pause, signal: stopping.signal, failed });
  }

  function tracked(served: Served): Served {
    if ('draw' in served) return served;
    return { ...served, handle: (request) => activity.track(() => served.handle(request)) };
  }

  let stopped: Promise<void> | undefined;
  async function drain(lastRequest?: Promise<void>): Promise<void> {
    stopping.abort();
    await runAll(sources.map((source) => () => source.stop?.()));
    await lastRequest;
    await activity.idle();
    await runAll(releases);
  }

  return {
    graph,
    services,
    sources: byFlow,
    usersOf: memoize((connection: string) => usersOf(connection, graph.flows.values(), topology)),
    routes: sources.flatMap((source) => source.routes ?? []).map(tracked),
    async start() {
      chores.forEach(startChore);
      for (const source of sources) await source.start?.();
    },
    stop(lastRequest) {
      stopped ??= drain(lastRequest);
      return stopped;
    },
    problems: () => sources.flatMap((source) => source.problem?.() ?? []),
  };
}

function named<T>(components: ReadonlyMap<string, T>, name: string): T {
  const component = components.get(name);
  if (!component) throw new Error(`\`${name}\` is not active.`);
  return component;
}
