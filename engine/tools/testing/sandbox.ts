import { setImmediate as nextTurn } from 'node:timers/promises';
import { SetupError, toFailure } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { Meters } from '../../core/meters.ts';
import type { Value, ValueMap } from '../../core/value.ts';
import type { ChannelPlan, FlowPlan, Graph } from '../../graph/graph.ts';
import { REFUSED } from '../../kit/guard.ts';
import type { Resources } from '../../kit/services.ts';
import type { SourceContext } from '../../kit/source.ts';
import type { Scope } from '../../language/expression/expression.ts';
import { decodeMessage } from '../../queues/contract/envelope.ts';
import type { Transport } from '../../queues/contract/transport.ts';
import { isInstanceQueue } from '../../queues/instances/queue-name.ts';
import { healthRoutes } from '../../runtime/health.ts';
import { startHousekeeping } from '../../runtime/housekeeping.ts';
import type { EngineServices } from '../../runtime/runtime.ts';
import { buildRuntime, queuesOf } from '../../runtime/runtime.ts';
import { firstVersions } from '../../runtime/versions/record.ts';
import { createKeyring } from '../../storage/keys/keyring.ts';
import { createClient, type TestClient } from './client.ts';
import { freshDatabase } from './database.ts';
import { failureInLog, tidyingAfter } from './instances.ts';
import { failureValue, messageValue, nothingObserved, type Observed } from './observed.ts';
import { createQueues, type TestQueues } from './queues.ts';

const SECRET = 'the secret of every test that sets none of its own';
const PUBLIC_URL = 'https://engine.test';
const ADMIN_TOKEN = 'test-admin-token';
/** This stops flows that feed each other for ever, and is far more than a test needs. */
const MAX_DELIVERIES = 10_000;
/** Only these sources run in a test. Any other would use the network, files or real time. */
const LIVE_SOURCES = ['http', 'channel'];

/** The state that is replaced at the start of each step of a test. */
interface StepState {
  observed: Observed;
  /** The reasons for which guards refused requests. */
  refusals: string[];
  /** The failures that no further attempt follows, and for which an instance was undone or failed. */
  instanceFailures: ValueMap[];
  answerCall(adapter: string, call: ValueMap): Promise<Value>;
  /** The flow whose results are noted as `output`. */
  outputFlow?: string;
}

/**
 * A whole engine for one test. It runs the real steps, routes and guards, but has a database and
 * queues in memory, stand-ins for outside services, and its own clock. Tests are therefore fast and
 * repeatable, but cannot show races or the behaviour of a real broker.
 *
 * The sandbox is idle until the test gives it an input. Queued messages then wait until `drain`
 * delivers them, one at a time. The clock stands still, except while `advance` moves it from one
 * due message to the next and runs the background tasks. After `close` nothing is delivered.
 */
export interface Sandbox extends StepState {
  readonly services: EngineServices;
  readonly queues: TestQueues;
  readonly request: TestClient;
  /** The `deliver` function of each flow that has a source, by the flow's name. */
  readonly deliverers: ReadonlyMap<string, SourceContext['deliver']>;
  /** Delivers queued messages until none is due. */
  drain(): Promise<void>;
  advance(milliseconds: number): Promise<void>;
  close(): Promise<void>;
}

const knownVersions = new WeakMap<Graph, EngineServices['versions']>();

/** A test's flows have no past, so their versions are worked out once and are not stored. */
function versionsOf(graph: Graph): EngineServices['versions'] {
  const versions = knownVersions.get(graph) ?? firstVersions(graph);
  knownVersions.set(graph, versions);
  return versions;
}

export async function openSandbox(graph: Graph, start: number): Promise<Sandbox> {
  const { settings } = graph.project;
  const database = await freshDatabase(graph.project);

  let time = start;
  let deliveries = 0;
  const now = () => time;
  const keyring = createKeyring(settings.secret ?? SECRET);
  const backgroundTasks: (() => Promise<void>)[] = [];
  const deliverers = new Map<string, SourceContext['deliver']>();
  const ended = new AbortController();
  const state: StepState = {
    observed: nothingObserved(),
    refusals: [],
    instanceFailures: [],
    answerCall: async () => null,
  };

  function noteMessage(channel: string, message: ValueMap): void {
    const { messages } = state.observed;
    messages[channel] = [...(messages[channel] ?? []), message];
  }
  const noteLog =
    (level: string): Logger['info'] =>
    (fields, message) => {
      if (message === REFUSED)
        return void state.refusals.push(
          `The guard of \`${Object(fields).flow}\` refused the request. ${Object(fields).reason}`,
        );
      const given = Object.entries(fields).filter(([, value]) => value !== undefined);
      const line = { ...(Object.fromEntries(given) as ValueMap), level, message };
      state.observed.logs.push(line);
      const failure = failureInLog(line);
      if (failure) state.observed.failures.push(failure);
      if (failure && !failure.transient) state.instanceFailures.push(failure);
    };

  const queues = createQueues(now, (channel, envelope) => {
    if (isInstanceQueue(channel)) return;
    noteMessage(channel, messageValue(decodeMessage(envelope, keyring)));
  });
  const consume: Transport['consume'] = (channel, options) => {
    if (!isInstanceQueue(channel)) return queues.consume(channel, options);
    return queues.consume(channel, {
      ...options,
      handle: (...wakeUp) => tidyingAfter(database, queues, () => options.handle(...wakeUp)),
    });
  };
  const resources: Resources = {
    database,
    transport: { ...queues, consume },
    keyring,
    log: {
      debug: noteLog('debug'),
      info: noteLog('info'),
      warn: noteLog('warn'),
      error: noteLog('error'),
    },
    meters: new Meters(),
    network: settings,
    signal: ended.signal,
    now,
    databaseNow: now,
    publicUrl: () => settings.publicUrl ?? PUBLIC_URL,
    adminToken: settings.adminToken ?? ADMIN_TOKEN,
    print(text) {
      state.observed.printed += state.observed.printed ? `\n${text}` : text;
    },
    standIn: (adapter, call) => state.answerCall(adapter, call),
  };

  const instrument = (services: EngineServices): EngineServices => ({
    ...services,
    every: (_, work) => void backgroundTasks.push(work),
    channel(name) {
      const send = services.channel(name);
      if (graph.channels.get(name)?.type === 'queue') return send;
      return (exchange) => {
        noteMessage(name, messageValue(exchange));
        return send(exchange);
      };
    },
    flow(name) {
      const run = services.flow(name);
      return (exchange, next) =>
        run(exchange, (output) => {
          if (name === state.outputFlow) state.observed.output.push(messageValue(output));
          return next(output);
        });
    },
  });

  function withTestSource(flow: FlowPlan): FlowPlan {
    const { source } = flow;
    if (!source) return flow;
    function build(context: SourceContext) {
      const deliver: SourceContext['deliver'] = (message, arrival) =>
        context.deliver(message, arrival).catch((error) => {
          state.observed.failures.push(failureValue(toFailure(error)));
          throw error;
        });
      deliverers.set(flow.name, deliver);
      return source && LIVE_SOURCES.includes(source.type)
        ? source.build({ ...context, deliver })
        : {};
    }
    return { ...flow, source: { ...source, build } };
  }

  const sandboxed: Graph = {
    ...graph,
    flows: new Map([...graph.flows].map(([name, flow]) => [name, withTestSource(flow)])),
    channels: new Map([...graph.channels].map(([name, plan]) => [name, withoutJitter(plan)])),
  };
  await queues.declare(queuesOf(graph));
  const runtime = await buildRuntime(
    sandboxed,
    resources,
    versionsOf(graph),
    undefined,
    instrument,
  );
  startHousekeeping(runtime.services);
  const routes = [...healthRoutes(resources, runtime.problems), ...runtime.routes];

  const sandbox: Sandbox = Object.assign(state, {
    services: runtime.services,
    queues,
    request: createClient(routes, runtime.services),
    deliverers,
    async drain() {
      while (!ended.signal.aborted && (await queues.deliverNext())) {
        if (++deliveries < MAX_DELIVERIES) continue;
        throw new SetupError(`The queues were still busy after ${MAX_DELIVERIES} deliveries.`);
      }
    },
    async advance(milliseconds: number) {
      const end = time + milliseconds;
      do {
        time = Math.min(queues.nextDue() ?? end, end);
        for (const work of backgroundTasks) await work();
        // A background task may start work that it does not wait for.
        await nextTurn();
        await sandbox.drain();
      } while (time < end && !ended.signal.aborted);
    },
    async close() {
      ended.abort();
      await runtime.stop();
      await database.close();
    },
  });
  await runtime.start();
  return sandbox;
}

function withoutJitter(channel: ChannelPlan): ChannelPlan {
  if (channel.type !== 'queue') return channel;
  const { retry } = channel;
  return { ...channel, retry: { ...retry, delayAfter: (count) => retry.delayAfter(count, 0) } };
}

/** Runs a step's input. If a message fails, that is added to `failures` and is not thrown. */
export type Input = (sandbox: Sandbox, scope: Scope) => Promise<void>;
