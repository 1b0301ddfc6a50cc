import type { Channel, Message } from 'amqplib';
import { batched } from '../../core/batcher.ts';
import { repeat, sleep } from '../../core/repeat.ts';
import type { Consumer, Envelope, Outcome, Placement } from '../contract/transport.ts';
import { membersIn, openPack, type Pack } from '../packs/format.ts';
import { runPack, type Unfinished } from '../packs/unpacker.ts';
import type { Decision } from './client/acknowledgements.ts';
import type { Destination, Properties } from './client/publisher.ts';
import { Redeliveries } from './client/redeliveries.ts';
import { subscribe } from './client/subscription.ts';
import type { AmqpContext } from './context.ts';
import { count, readEnvelope, toLetterProperties, toProperties } from './properties.ts';
import type { QueueGauge } from './state.ts';
import type { BrokerQueue } from './topology.ts';

/** How long a pause lasts before the queue is kept from expiring, in milliseconds. */
const BRIEF_PAUSE = 500;
/** The broker takes a message back after 30 minutes, and gives it up after 100 deliveries. */
const LONGEST_HOLD = 5 * 60_000;
/** Each delivery may be a pack, so fewer are held than messages can be worked on. */
const PACKED_PREFETCH = 256;
/** A pack must be acknowledged before one of its members can kill the process again. */
const SPLIT_DELAY = 1000;

/** Runs one message. It has been `redelivered` if its last holder never settled it. */
export type RunMessage = (
  envelope: Envelope,
  redelivered: boolean,
  halted: () => boolean,
) => Promise<Outcome>;

/** What a reader needs of one channel. */
export interface ChannelAccess {
  /** Gives the queue as it was last declared. */
  queue(): BrokerQueue;
  send(route: Destination, envelope: Envelope, properties: Properties): Promise<void>;
  place(envelope: Envelope, placement: Placement): Promise<void>;
  readonly gauge: QueueGauge;
}

interface ReaderOptions {
  readonly concurrency: number;
  readonly run: RunMessage;
  /** Stores a running message as a held row, which gets its outcome later. */
  adopt(envelope: Envelope, running: Promise<Outcome>): Promise<void>;
}

const retryAfter = (delay: number, { attempts }: Envelope) =>
  ({ kind: 'retry', delay, attempts }) as const;

/** Consumes a channel's queue on the broker, and carries out the outcomes. */
export function readQueue(
  { database, broker, inspector, counters, keyring, log }: AmqpContext,
  { queue, send, place, gauge }: ChannelAccess,
  { concurrency, run, adopt }: ReaderOptions,
): Consumer {
  const { name, topology, packed } = queue();
  const redeliveries = new Redeliveries(concurrency);
  /** If the connection is dead and nobody knows it yet, the original will come again as well. */
  const checkConnection = batched<void>(async () => void (await inspector.look(topology.queue)));

  /** Makes the copy that outlives this delivery. */
  async function store(envelope: Envelope, outcome: Unfinished): Promise<void> {
    const { again, dead } = queue().topology;
    // A release is a copy as well, since a requeued message would count against the delivery limit.
    if (outcome.kind === 'release') return send(again, envelope, toProperties(envelope));
    await checkConnection();
    try {
      if (database.available) return await place(envelope, outcome);
    } catch (error) {
      if (database.available) throw error;
    }
    // The broker carries the outcome until the database is back, so that the flow is not run again.
    const copy = { ...envelope, attempts: outcome.attempts };
    if (outcome.kind === 'dead') return send(dead, copy, toLetterProperties(copy, outcome.cause));
    return send(again, copy, toProperties(copy, { 'engine-wait': Math.ceil(outcome.delay) }));
  }

  async function handlePack(
    pack: Pack,
    redelivered: boolean,
    halted: () => boolean,
  ): Promise<Decision> {
    // A member may have killed the last holder, and only a message on its own can be blamed.
    const runMember = (member: Envelope) =>
      redelivered ? Promise.resolve(retryAfter(SPLIT_DELAY, member)) : run(member, false, halted);
    const write = await runPack(pack, runMember, { store, adopt, log });
    return write ? () => write().then(() => 'ack' as const) : 'ack';
  }

  async function handle(message: Message, halted: () => boolean): Promise<Decision> {
    const envelope = readEnvelope(message);
    const { redelivered } = message.fields;
    // Until it is restarted with the new secret, this process cannot open a pack.
    const isUnreadable = keyring?.outdated && membersIn(envelope.body) > 0;
    const wait = isUnreadable ? SPLIT_DELAY : count(message.properties.headers?.['engine-wait']);
    if (wait > 0) return () => store(envelope, retryAfter(wait, envelope));
    if (envelope.attempts === 0) gauge.noteTaken(name, envelope.timestamp);
    const pack = openPack(envelope, keyring);
    if (pack) return handlePack(pack, redelivered, halted);
    const outcome = await run(envelope, redelivered, halted);
    return outcome.kind === 'done' ? 'ack' : () => store(envelope, outcome);
  }

  function open(limit: number, handleDelivery: typeof handle): Consumer {
    return subscribe(broker, {
      queue: topology.queue,
      concurrency: limit,
      renew: true,
      keepsRejected: true,
      sizeOf: ({ content }) => membersIn(content) || 1,
      redeliveries,
      log,
      handle: handleDelivery,
      prepare(channel: Channel) {
        channel.on('delivery', ({ content, fields }: Message) =>
          counters.count(topology.queue, 'taken', fields.redelivered ? 0 : membersIn(content)),
        );
        return queue().topology.prepare(channel);
      },
    });
  }

  /** Holds one message without running it. It then goes back as a copy, which counts as no delivery. */
  async function holdOne(signal: AbortSignal): Promise<void> {
    const isOver = sleep(LONGEST_HOLD, { signal, background: true });
    const holder = open(1, async (message) => {
      const size = membersIn(message.content) || 1;
      gauge.noteHeld(name, size);
      await isOver;
      gauge.noteHeld(name, -size);
      return handle(message, () => true);
    });
    await isOver;
    await holder.stop();
  }

  /**
   * An `expires` policy deletes a queue that has no consumer. So during a pause a second consumer
   * holds one message. This gives the function that ends that consumer.
   */
  function keepAlive(): () => Promise<void> {
    const ending = new AbortController();
    const { signal } = ending;
    const round = () => (broker.closed ? 'done' : holdOne(signal).then(() => 0));
    const holding = repeat(round, { pause: BRIEF_PAUSE, signal, background: true });
    return () => {
      ending.abort();
      return holding;
    };
  }

  const consumer = open(packed ? Math.min(concurrency, PACKED_PREFETCH) : concurrency, handle);
  let endKeepAlive: (() => Promise<void>) | undefined;
  let keepAlivesEnded: Promise<unknown> | undefined;
  let stopped = false;
  function endPause(): void {
    keepAlivesEnded = Promise.all([keepAlivesEnded, endKeepAlive?.()]);
    endKeepAlive = undefined;
  }

  return {
    get problem() {
      return consumer.problem;
    },
    pause() {
      consumer.pause();
      if (!stopped) endKeepAlive ??= keepAlive();
    },
    resume() {
      consumer.resume();
      endPause();
    },
    async stop() {
      stopped = true;
      endPause();
      await Promise.all([consumer.stop(), keepAlivesEnded]);
    },
  };
}
