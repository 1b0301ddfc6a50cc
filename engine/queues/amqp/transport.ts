import { describeError, SetupError, toFailure } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { Logger } from '../../core/logger.ts';
import { within } from '../../core/within.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { crashGuardOf } from '../attempts/crash-guard.ts';
import type { Consumer, Envelope, Queue, Transport } from '../contract/transport.ts';
import { letterStore } from '../dead-letters/from-broker.ts';
import { databaseDeadLetters } from '../dead-letters/table.ts';
import { parkUnreadRows } from '../dead-letters/unread.ts';
import { openRegistry } from '../delivery/registry.ts';
import { RELAY_CONCURRENCY, relay, untilRelayed } from '../outbox/relay.ts';
import { joinPack, membersIn } from '../packs/format.ts';
import { createPacker } from '../packs/packer.ts';
import { guardedRows } from '../rows/guarded.ts';
import { retriesOf } from '../rows/retries.ts';
import { readState } from '../rows/statements.ts';
import { openRowStore } from '../rows/store.ts';
import { parseAddress } from './client/address.ts';
import { openBrokerConnection } from './client/connection.ts';
import { createInspector } from './client/inspector.ts';
import { createPublisher, type Destination, type Properties } from './client/publisher.ts';
import { consumeChannel } from './consumer.ts';
import type { AmqpContext } from './context.ts';
import { openCounters } from './counters.ts';
import { brokerLetters } from './dead-letters.ts';
import { findDelayQueues } from './delay-queues.ts';
import { toProperties } from './properties.ts';
import { createGauge } from './state.ts';
import { type BrokerQueue, planTopology } from './topology.ts';
import { parkUnreadMessages } from './unread.ts';

const STOP_DEADLINE = 2000;
const REMINDER = 10_000;

interface AmqpOptions {
  readonly database: Database;
  readonly url: string;
  readonly prefix: string;
  readonly keyring: Keyring | undefined;
  readonly log: Logger;
}

/** The broker holds the messages that are ready. Retries and dead letters are in the database. */
export async function openAmqpTransport(options: AmqpOptions): Promise<Transport> {
  const { database, url, prefix, keyring, log } = options;
  const address = parseAddress(url);
  // A broker short of memory stops reading from publishers. Acknowledgements must still reach it.
  const publishing = await openBrokerConnection(address, 'publishing', log);
  const broker = await openBrokerConnection(address, 'consuming', log).catch(async (error) => {
    await publishing.close();
    throw error;
  });
  const publish = createPublisher(publishing);
  const inspector = createInspector(broker);
  const counters = openCounters(database, log);
  const storeLetter = letterStore(database, keyring);
  const context: AmqpContext = {
    database,
    broker,
    publishing,
    publish,
    inspector,
    counters,
    storeLetter,
    keyring,
    log,
  };
  const letters = brokerLetters(context);
  const delays = findDelayQueues(database, broker, inspector, log);
  const gauge = createGauge(database, inspector, delays, counters);
  /** For each channel, the relay of its outbox and that of its retries. */
  const relays = new Map<string, [Consumer, Consumer]>();
  const plan = (queue: Queue): BrokerQueue => ({ ...queue, topology: planTopology(queue, prefix) });
  const queues = openRegistry(database, plan);
  const rows = openRowStore(database, queues.isOrdered, log);

  const isInDatabase = (name: string) => queues.named(name).inDatabase;
  const onBroker = (all: readonly BrokerQueue[]) => all.filter((queue) => !queue.inDatabase);

  const refusedAt = new Map<string, number>();

  /** Senders only hear that they should try again. A lost connection has been logged already. */
  function reportRefusal(channel: string, reason: string): void {
    const last = refusedAt.get(channel) ?? Number.NEGATIVE_INFINITY;
    if (publishing.problem || performance.now() - last < REMINDER) return;
    refusedAt.set(channel, performance.now());
    log.warn({ channel, reason }, 'The broker does not take messages');
  }

  async function send(
    name: string,
    route: Destination,
    envelope: Envelope,
    properties: Properties,
  ) {
    try {
      await publish(route, envelope.body, properties);
    } catch (error) {
      if (toFailure(error).kind === 'deferred') reportRefusal(name, describeError(error));
      throw error;
    }
    counters.count(queues.named(name).topology.queue, 'sent', membersIn(envelope.body));
  }

  async function enqueue(name: string, envelope: Envelope, way: 'main' | 'again' = 'main') {
    await send(name, queues.named(name).topology[way], envelope, toProperties(envelope));
  }

  const packers = new Map<string, ReturnType<typeof createPacker>>();
  function publishPacked(name: string, envelope: Envelope): Promise<void> {
    let packer = packers.get(name);
    if (!packer) {
      packer = createPacker(async (members) =>
        enqueue(name, joinPack(members, queues.named(name).sealed ? keyring : undefined)),
      );
      packers.set(name, packer);
    }
    return packer(envelope);
  }

  const place: Transport['place'] = async (name, envelope, placement, transaction) => {
    const isRetry = placement.kind === 'retry';
    await rows.place(isRetry ? retriesOf(name) : name, envelope, placement, transaction);
    if (isRetry) return placement.delay === 0 ? rows.wake(retriesOf(name)) : undefined;
    const { attempts, cause } = placement;
    const copy = () => letters.copy(queues.named(name), { ...envelope, attempts }, cause);
    if (transaction) transaction.afterCommit(copy);
    else await copy();
  };

  function startRelays(channel: string): [Consumer, Consumer] {
    const start = (name: string, way: 'main' | 'again') =>
      rows.consume(
        name,
        RELAY_CONCURRENCY,
        relay(channel, (envelope) => enqueue(channel, envelope, way), log),
      );
    return [start(channel, 'main'), start(retriesOf(channel), 'again')];
  }

  async function declareOnBroker({ name, topology }: BrokerQueue): Promise<void> {
    try {
      await broker.withChannel(topology.prepare);
    } catch (error) {
      throw new SetupError(`Cannot declare the channel "${name}": ${describeError(error)}`);
    }
  }

  /** Says whether a queue that has been sent to is gone, which an `expires` policy can cause. */
  async function hasVanished({ name: channel, topology: { queue } }: BrokerQueue) {
    const { sent } = await counters.read(queue);
    if (sent === 0 || (await inspector.look(queue))) return false;
    log.warn({ channel, queue }, 'A queue is gone from the broker, and what it held is lost');
    return true;
  }

  broker.events.on('connect', async () => {
    for (const queue of onBroker(queues.declared())) {
      await declareOnBroker(queue).catch((error) => log.warn({}, describeError(error)));
    }
  });

  return {
    async declare(declared) {
      const planned = onBroker(declared.map(plan));
      for (const queue of planned) await hasVanished(queue);
      await Promise.all(planned.map(declareOnBroker));
      await queues.declare(declared.map(plan));
      for (const queue of planned) {
        letters.follow(queue);
        const [outbox, retries] = relays.get(queue.name) ?? startRelays(queue.name);
        relays.set(queue.name, [outbox, retries]);
        // The engine's own consumers take ordered messages and retries straight from their rows.
        outbox[queue.ordered ? 'pause' : 'resume']();
        retries[queue.external ? 'resume' : 'pause']();
      }
    },
    known: queues.known,
    publish: (name, envelope) => (envelope.orderKey ? rows.publish : enqueue)(name, envelope),
    publishPacked: keyring && publishPacked,
    postpone: rows.postpone,
    place,
    stage: rows.stage,
    consume(name, options) {
      const queue = () => queues.named(name);
      if (isInDatabase(name)) {
        const guard = crashGuardOf(database, log);
        return rows.consume(name, options.concurrency, guardedRows(guard, queue, options));
      }
      return consumeChannel(
        { ...context, rows, letters },
        {
          gauge,
          queue,
          send: (route, envelope, properties) => send(name, route, envelope, properties),
          place: (envelope, placement) => place(name, envelope, placement),
        },
        options,
      );
    },
    state: async (name) =>
      isInDatabase(name) ? readState(database, name) : gauge.read(queues.named(name)),
    held: gauge.held,
    onBroker: async (name) => (isInDatabase(name) ? undefined : gauge.onBroker(queues.named(name))),
    async parkUnread(name, life) {
      const staged = await parkUnreadRows(database, name, life);
      const returning = await parkUnreadRows(database, name, life, retriesOf(name));
      return staged + returning + (await parkUnreadMessages(context, queues.named(name), life));
    },
    async audit() {
      const missing = new Map<string, number>();
      if (broker.problem || !database.available) return missing;
      for (const queue of onBroker(queues.declared())) {
        const { name, external, topology } = queue;
        if (await hasVanished(queue)) await declareOnBroker(queue);
        letters.follow(queue);
        if (external) continue;
        const ready = async () =>
          (await inspector.length(topology.queue)) + (await inspector.length(topology.intake));
        missing.set(name, await counters.audit(topology.queue, ready));
      }
      return missing;
    },
    async tidy() {
      if (broker.problem) return;
      for (const { topology } of onBroker(await queues.known()))
        await delays.retire(topology.queue);
    },
    deadLetters: databaseDeadLetters(database, {
      named: queues.named,
      returnTo: (name) => (isInDatabase(name) ? name : retriesOf(name)),
      wake: rows.wake,
      async collect(channel) {
        for (const queue of onBroker(await queues.known())) {
          // While the broker is away, the letters in the database are still worth having.
          if (!broker.problem && (channel ?? queue.name) === queue.name)
            await letters.catchUp(queue);
        }
      },
      afterReplay() {
        const external = queues.declared().filter((queue) => queue.external);
        return untilRelayed(
          database,
          external.map(({ name }) => retriesOf(name)),
        );
      },
    }),
    get problem() {
      return publishing.problem;
    },
    async close() {
      if (broker.closed) return;
      const workers = [letters, ...[...relays.values()].flat()];
      await within(STOP_DEADLINE, Promise.all(workers.map((worker) => worker.stop())));
      const counted = within(STOP_DEADLINE, counters.close());
      await Promise.all([counted, rows.close(), publishing.close(), broker.close()]);
    },
  };
}
