import { describeError, SetupError, toFailure } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { Logger } from '../../core/logger.ts';
import { within } from '../../core/within.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { crashGuardOf } from '../attempts/crash-guard.ts';
import type { Consumer, Envelope, Placement, Queue, Transport } from '../contract/transport.ts';
import { letterStore } from '../dead-letters/from-broker.ts';
import { databaseDeadLetters } from '../dead-letters/table.ts';
import { parkUnreadRows } from '../dead-letters/unread.ts';
import { openRegistry } from '../delivery/registry.ts';
import { relay, relayed } from '../outbox/relay.ts';
import { returnsOf } from '../outbox/returns.ts';
import { joinPack, membersIn } from '../packs/format.ts';
import { createPacker } from '../packs/packer.ts';
import { consumeRows, together } from '../rows/consume.ts';
import { placer } from '../rows/place.ts';
import { openStore } from '../rows/store.ts';
import { parseAddress } from './client/address.ts';
import { openBrokerConnection } from './client/connection.ts';
import { createInspector } from './client/inspector.ts';
import { createPublisher, type Properties, type Route } from './client/publisher.ts';
import { openCounters } from './counters.ts';
import { brokerLetters } from './dead-letters.ts';
import { findDelayQueues } from './delay-queues.ts';
import type { Parts } from './parts.ts';
import { toProperties } from './properties.ts';
import { readQueue } from './reader.ts';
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
  const parts: Parts = {
    database,
    broker,
    publish,
    inspector,
    counters,
    storeLetter,
    keyring,
    log,
  };
  const letters = brokerLetters(parts);
  const delays = findDelayQueues(database, broker, inspector, log);
  const gauge = createGauge(database, inspector, delays, counters);
  const outbox = openStore(database, log);
  const { place: placeRow, postpone } = placer(database);
  /** For each channel, that of its new rows and that of its returns. */
  const relays = new Map<string, [Consumer, Consumer]>();
  const plan = (queue: Queue): BrokerQueue => ({ ...queue, topology: planTopology(queue, prefix) });
  const queues = openRegistry(database, plan);

  const refusedAt = new Map<string, number>();

  /** Senders only hear that they should try again. A lost connection is logged by the broker. */
  function reportRefusal(channel: string, reason: string): void {
    const last = refusedAt.get(channel) ?? Number.NEGATIVE_INFINITY;
    if (publishing.problem || performance.now() - last < REMINDER) return;
    refusedAt.set(channel, performance.now());
    log.warn({ channel, reason }, 'The broker does not take messages');
  }

  async function send(name: string, route: Route, envelope: Envelope, properties: Properties) {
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

  async function place(name: string, envelope: Envelope, placement: Placement): Promise<void> {
    if (placement.kind === 'retry') {
      await placeRow(returnsOf(name), envelope, placement);
      if (placement.delay === 0) outbox.wake(returnsOf(name));
      return;
    }
    const { attempts, cause } = placement;
    await placeRow(name, envelope, placement);
    await letters.copy(queues.named(name), { ...envelope, attempts }, cause);
  }

  function startRelays(channel: string): [Consumer, Consumer] {
    const start = (rows: string, way: 'main' | 'again') =>
      relay(outbox, rows, {
        channel,
        log,
        publish: (envelope) => enqueue(channel, envelope, way),
        giveUp: (envelope, cause) =>
          placeRow(channel, envelope, { kind: 'dead', cause, attempts: envelope.attempts }),
      });
    return [start(channel, 'main'), start(returnsOf(channel), 'again')];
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
    for (const queue of queues.declared()) {
      await declareOnBroker(queue).catch((error) => log.warn({}, describeError(error)));
    }
  });

  return {
    async declare(declared) {
      const planned = declared.map(plan);
      for (const queue of planned) await hasVanished(queue);
      await Promise.all(planned.map(declareOnBroker));
      await queues.declare(planned);
      for (const queue of planned) {
        letters.follow(queue);
        const both = relays.get(queue.name) ?? startRelays(queue.name);
        relays.set(queue.name, both);
        // An ordered channel's rows are the queue itself.
        both[0][queue.ordered ? 'pause' : 'resume']();
      }
    },
    known: queues.known,
    publish: (name, envelope) => (envelope.orderKey ? outbox.publish : enqueue)(name, envelope),
    publishPacked: keyring && publishPacked,
    postpone,
    place,
    stage: outbox.stage,
    consume(name, consuming) {
      const queue = () => queues.named(name);
      const reader = readQueue(
        parts,
        {
          gauge,
          queue,
          send: (route, envelope, properties) => send(name, route, envelope, properties),
          place: (envelope, placement) => place(name, envelope, placement),
        },
        consuming,
      );
      if (!queue().ordered) return reader;
      // The broker still has what came with no key, or before the channel was ordered.
      return together(reader, consumeRows(outbox, crashGuardOf(database, log), queue, consuming));
    },
    state: async (name) => gauge.read(queues.named(name)),
    async parkUnread(name, life) {
      const staged = await parkUnreadRows(database, name, life);
      const returning = await parkUnreadRows(database, name, life, returnsOf(name));
      return staged + returning + (await parkUnreadMessages(parts, queues.named(name), life));
    },
    async audit() {
      const missing = new Map<string, number>();
      if (broker.problem || !database.available) return missing;
      for (const queue of queues.declared()) {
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
      for (const { topology } of await queues.known()) await delays.retire(topology.queue);
    },
    deadLetters: databaseDeadLetters(database, {
      named: queues.named,
      returnTo: returnsOf,
      wake: outbox.wake,
      async gather(channel) {
        for (const queue of await queues.known()) {
          // While the broker is away, the letters in the database are still worth having.
          if (!broker.problem && (channel ?? queue.name) === queue.name)
            await letters.catchUp(queue);
        }
      },
      afterReplay: () => relayed(database, [...relays.keys()].map(returnsOf)),
    }),
    get problem() {
      return publishing.problem;
    },
    async close() {
      if (broker.closed) return;
      const workers = [letters, ...[...relays.values()].flat()];
      await within(STOP_DEADLINE, Promise.all(workers.map((worker) => worker.stop())));
      const counted = within(STOP_DEADLINE, counters.close());
      await Promise.all([counted, outbox.close(), publishing.close(), broker.close()]);
    },
  };
}
