import { describeError, SetupError, toFailure } from '../../../core/failure.ts';
import type { Keyring } from '../../../core/keyring.ts';
import type { Logger } from '../../../core/logger.ts';
import { within } from '../../../core/within.ts';
import type { Database } from '../../database/contract/database.ts';
import type { Consumer, Parcel, Placement, Queue, Transport } from '../contract/transport.ts';
import { consumeRows, together } from '../database/consume.ts';
import { databaseDeadLetters } from '../database/dead-letters.ts';
import { placer } from '../database/place.ts';
import { returnsOf } from '../database/returns.ts';
import { openStore } from '../database/store.ts';
import { parkUnreadRows } from '../database/unread.ts';
import { crashGuardOf } from '../delivery/crash-guard.ts';
import { openRoster } from '../delivery/roster.ts';
import { parseAddress } from './address.ts';
import { brokerLetters } from './dead-letters.ts';
import { findDelayQueues } from './delay-queues.ts';
import { createInspector } from './inspector.ts';
import { openLedger } from './ledger.ts';
import { letterStore } from './letter-store.ts';
import { openLink } from './link.ts';
import { createPacker } from './packer.ts';
import { joinPack, membersIn } from './packs.ts';
import type { Parts } from './parts.ts';
import { createPublisher, type Properties, type Route } from './publisher.ts';
import { readQueue } from './reader.ts';
import { relay, relayed } from './relay.ts';
import { createGauge } from './state.ts';
import { type BrokerQueue, planTopology } from './topology.ts';
import { parkUnreadMessages } from './unread.ts';
import { toProperties } from './wire.ts';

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
  const publishing = await openLink(address, 'publishing', log);
  const link = await openLink(address, 'consuming', log).catch(async (error) => {
    await publishing.close();
    throw error;
  });
  const publish = createPublisher(publishing);
  const inspector = createInspector(link);
  const ledger = openLedger(database, log);
  const storeLetter = letterStore(database, keyring);
  const parts: Parts = { database, link, publish, inspector, ledger, storeLetter, keyring, log };
  const letters = brokerLetters(parts);
  const delays = findDelayQueues(database, link, inspector, log);
  const gauge = createGauge(database, inspector, delays, ledger);
  const outbox = openStore(database, log);
  const { place: placeRow, postpone } = placer(database);
  /** For each channel, that of its new rows and that of its returns. */
  const relays = new Map<string, [Consumer, Consumer]>();
  const plan = (queue: Queue): BrokerQueue => ({ ...queue, topology: planTopology(queue, prefix) });
  const queues = openRoster(database, plan);

  const refusedAt = new Map<string, number>();

  /** Senders only hear that they should try again. A lost connection is logged by the link. */
  function reportRefusal(channel: string, reason: string): void {
    const last = refusedAt.get(channel) ?? Number.NEGATIVE_INFINITY;
    if (publishing.problem || performance.now() - last < REMINDER) return;
    refusedAt.set(channel, performance.now());
    log.warn({ channel, reason }, 'The broker does not take messages');
  }

  async function send(name: string, route: Route, parcel: Parcel, properties: Properties) {
    try {
      await publish(route, parcel.body, properties);
    } catch (error) {
      if (toFailure(error).kind === 'deferred') reportRefusal(name, describeError(error));
      throw error;
    }
    ledger.count(queues.named(name).topology.queue, 'sent', membersIn(parcel.body));
  }

  async function enqueue(name: string, parcel: Parcel, way: 'main' | 'again' = 'main') {
    await send(name, queues.named(name).topology[way], parcel, toProperties(parcel));
  }

  const packers = new Map<string, ReturnType<typeof createPacker>>();
  function publishPacked(name: string, parcel: Parcel): Promise<void> {
    let packer = packers.get(name);
    if (!packer) {
      packer = createPacker(async (members) =>
        enqueue(name, joinPack(members, queues.named(name).sealed ? keyring : undefined)),
      );
      packers.set(name, packer);
    }
    return packer(parcel);
  }

  async function place(name: string, parcel: Parcel, placement: Placement): Promise<void> {
    if (placement.kind === 'retry') {
      await placeRow(returnsOf(name), parcel, placement);
      if (placement.delay === 0) outbox.wake(returnsOf(name));
      return;
    }
    const { attempts, cause } = placement;
    await placeRow(name, parcel, placement);
    await letters.copy(queues.named(name), { ...parcel, attempts }, cause);
  }

  function startRelays(channel: string): [Consumer, Consumer] {
    const start = (rows: string, way: 'main' | 'again') =>
      relay(outbox, rows, {
        channel,
        log,
        publish: (parcel) => enqueue(channel, parcel, way),
        giveUp: (parcel, cause) =>
          placeRow(channel, parcel, { kind: 'dead', cause, attempts: parcel.attempts }),
      });
    return [start(channel, 'main'), start(returnsOf(channel), 'again')];
  }

  async function declareOnBroker({ name, topology }: BrokerQueue): Promise<void> {
    try {
      await link.withChannel(topology.prepare);
    } catch (error) {
      throw new SetupError(`Cannot declare the channel "${name}": ${describeError(error)}`);
    }
  }

  /** Says whether a queue that has been sent to is gone, which an `expires` policy can cause. */
  async function hasVanished({ name: channel, topology: { queue } }: BrokerQueue) {
    const { sent } = await ledger.read(queue);
    if (sent === 0 || (await inspector.look(queue))) return false;
    log.warn({ channel, queue }, 'A queue is gone from the broker, and what it held is lost');
    return true;
  }

  link.events.on('connect', async () => {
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
    publish: (name, parcel) => (parcel.orderKey ? outbox.publish : enqueue)(name, parcel),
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
          send: (route, parcel, properties) => send(name, route, parcel, properties),
          place: (parcel, placement) => place(name, parcel, placement),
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
      if (link.problem || !database.available) return missing;
      for (const queue of queues.declared()) {
        const { name, external, topology } = queue;
        if (await hasVanished(queue)) await declareOnBroker(queue);
        letters.follow(queue);
        if (external) continue;
        const ready = async () =>
          (await inspector.length(topology.queue)) + (await inspector.length(topology.intake));
        missing.set(name, await ledger.audit(topology.queue, ready));
      }
      return missing;
    },
    async tidy() {
      if (link.problem) return;
      for (const { topology } of await queues.known()) await delays.retire(topology.queue);
    },
    deadLetters: databaseDeadLetters(database, {
      named: queues.named,
      returnTo: returnsOf,
      wake: outbox.wake,
      async gather(channel) {
        for (const queue of await queues.known()) {
          // While the broker is away, the letters in the database are still worth having.
          if (!link.problem && (channel ?? queue.name) === queue.name) await letters.catchUp(queue);
        }
      },
      afterReplay: () => relayed(database, [...relays.keys()].map(returnsOf)),
    }),
    get problem() {
      return publishing.problem;
    },
    async close() {
      if (link.closed) return;
      const workers = [letters, ...[...relays.values()].flat()];
      await within(STOP_DEADLINE, Promise.all(workers.map((worker) => worker.stop())));
      const counted = within(STOP_DEADLINE, ledger.close());
      await Promise.all([counted, outbox.close(), publishing.close(), link.close()]);
    },
  };
}
