import { AggregatorRegistry, collectDefaultMetrics, Registry } from 'prom-client';
import { type Labels, latencyBounds, type Meter } from '../../core/meters.ts';
import { version } from '../../core/version.ts';
import { pausableSources } from '../../graph/pausable.ts';
import type { Reply } from '../../network/http-server/route.ts';
import { type EngineServices, queuesOf } from '../../runtime/runtime.ts';
import type { InstanceCounts } from './queues/instance-counts.ts';
import type { QueueStates } from './queues/states.ts';

type MetricType = 'counter' | 'gauge' | 'histogram';

/** A metric in prom-client's JSON form, the only one in which it accepts ready-made buckets. */
interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: MetricType;
  readonly aggregator: 'first';
  readonly values: { metricName: string; labels: Labels; value: number }[];
}

const bounds = [...latencyBounds.map((bound) => String(bound / 1000)), '+Inf'];

// The process has one such registry, because its collectors cannot be stopped.
const processFigures = new Registry();
collectDefaultMetrics({ register: processFigures });
// These gauges are named like counters, and are only the sums of other metrics.
for (const what of ['handles', 'requests', 'resources']) {
  processFigures.removeSingleMetric(`nodejs_active_${what}_total`);
}

class Scrape {
  readonly families = new Map<string, Family>();

  #family(type: MetricType, short: string, help: string) {
    const name = `engine_${short}`;
    const family = this.families.get(name) ?? { name, help, type, aggregator: 'first', values: [] };
    this.families.set(name, family);
    return (labels: Labels, value: number, suffix = '') =>
      void family.values.push({ metricName: name + suffix, labels, value });
  }

  counter(name: string, help: string, labels: Labels, value: number): void {
    this.#family('counter', `${name}_total`, help)(labels, value);
  }

  gauge(name: string, help: string, labels: Labels, value: number): void {
    this.#family('gauge', name, help)(labels, value);
  }

  meter(name: string, what: string, labels: Labels, meter: Meter): void {
    this.counter(`${name}_messages`, `Messages that ${what} ran.`, labels, meter.count);
    this.counter(`${name}_failures`, `Messages that failed in ${what}.`, labels, meter.failures);
    // A step that has never run gets no histogram. Most never do, and each would add 15 series.
    if (meter.count === 0) return;
    const add = this.#family('histogram', `${name}_duration_seconds`, `Time spent in ${what}.`);
    let cumulative = 0;
    for (const [index, le] of bounds.entries()) {
      cumulative += meter.buckets[index] ?? 0;
      add({ ...labels, le }, cumulative, '_bucket');
    }
    add(labels, meter.milliseconds / 1000, '_sum');
    add(labels, meter.count, '_count');
  }
}

function addMeters(scrape: Scrape, { meters, graph }: EngineServices): void {
  for (const [flow, meter] of meters.flows) {
    const { provider, name: operation = '' } = graph.flows.get(flow)?.operation ?? {};
    if (provider)
      scrape.meter('provider', "a provider's operation", { provider, operation }, meter);
    else scrape.meter('flow', 'a flow', { flow }, meter);
  }
  for (const [flow, steps] of meters.steps) {
    for (const [step, meter] of steps) scrape.meter('step', 'a step', { flow, step }, meter);
  }
  for (const { name, help, labels, value } of meters.counters.values()) {
    scrape.counter(name, help, labels, value);
  }
  for (const { name, help, labels, value } of meters.gauges.values()) {
    scrape.gauge(name, help, labels, value);
  }
}

/** A connection that cannot tell whether it is down, and whose calls are not counted, has no figure. */
function addConnections(scrape: Scrape, { opened, meters, databaseNow }: EngineServices): void {
  const streaks = [...meters.streaks.values()].filter(({ kind }) => kind === 'connection');
  for (const [connection, { availability }] of opened) {
    const streak = streaks.find(({ name }) => name === connection);
    const isUp = streak ? !streak.isFailing(databaseNow()) : availability?.available;
    if (isUp === undefined) continue;
    const help = '0 while the connection is known to be down.';
    scrape.gauge('connection_up', help, { connection }, Number(isUp));
  }
}

/** A schedule has no queue, and is listed under the name of its pause. */
function addPauses(scrape: Scrape, { graph, orders }: EngineServices, queues: QueueStates): void {
  const isPaused = (name: string) => orders?.unpaused(name).available === false;
  const pausedWith = new Map(queuesOf(graph).map((queue) => [queue.name, queue.pausedWith]));
  const sources = pausableSources(graph).map(({ pause }) => pause);
  for (const channel of new Set([...queues.keys(), ...sources])) {
    const paused = isPaused(channel) || isPaused(pausedWith.get(channel) ?? channel);
    scrape.gauge('queue_paused', 'Whether an operator has paused it.', { channel }, Number(paused));
  }
}

function addQueues(scrape: Scrape, queues: QueueStates): void {
  for (const [channel, state] of queues) {
    const add = (name: string, help: string, value: number) =>
      scrape.gauge(`queue_${name}`, help, { channel }, value);
    add('readable', 'Whether the queue could be measured for this scrape.', state ? 1 : 0);
    if (!state) continue;
    add('depth', 'Messages that are ready or wait for a retry.', state.depth);
    add('oldest_age_seconds', 'The age of the oldest ready message.', state.oldestAge / 1000);
    add('dead_letters', 'Dead letters that are kept now.', state.deadLetters);
  }
}

function addInstances(scrape: Scrape, instances: InstanceCounts): void {
  for (const [flow, counts] of instances) {
    for (const [status, count] of Object.entries(counts)) {
      scrape.gauge('instances_open', 'Instances that have not ended.', { flow, status }, count);
    }
  }
}

/** Builds the reply to a scrape from the plain numbers that the runtime keeps. */
export async function metricsReply(
  services: EngineServices,
  queues: QueueStates,
  instances: InstanceCounts,
): Promise<Reply> {
  const { database, transport } = services;
  const scrape = new Scrape();
  scrape.gauge('info', 'The version of the engine.', { version }, 1);
  scrape.gauge('database_up', 'Whether the database works.', {}, Number(database.available));
  scrape.gauge('transport_up', 'Whether queues take messages.', {}, Number(!transport.problem));
  addMeters(scrape, services);
  addConnections(scrape, services);
  addQueues(scrape, queues);
  addPauses(scrape, services, queues);
  addInstances(scrape, instances);
  const registry = AggregatorRegistry.aggregate([[...scrape.families.values()]]);
  return {
    status: 200,
    headers: { 'content-type': Registry.PROMETHEUS_CONTENT_TYPE },
    body: `${await registry.metrics()}\n${await processFigures.metrics()}`,
  };
}
