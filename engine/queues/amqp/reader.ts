import { once } from 'node:events';
import type { Channel, Message } from 'amqplib';
import { batched } from '../../core/batcher.ts';
import { crashGuardOf, suspectOf } from '../attempts/crash-guard.ts';
import type {
  ConsumeOptions,
  Consumer,
  Envelope,
  Outcome,
  Placement,
} from '../contract/transport.ts';
import { returnsOf } from '../outbox/returns.ts';
import { membersIn, type Opened, openPack } from '../packs/format.ts';
import { createUnpacker } from '../packs/unpacker.ts';
import { understudies } from '../rows/understudy.ts';
import type { Decision } from './client/acknowledgements.ts';
import type { Properties, Route } from './client/publisher.ts';
import { Redeliveries } from './client/redeliveries.ts';
import { createSlots } from './client/slots.ts';
import { subscribe } from './client/subscription.ts';
import type { Parts } from './parts.ts';
import { count, readEnvelope, toLetterProperties, toProperties } from './properties.ts';
import type { Gauge } from './state.ts';
import type { BrokerQueue } from './topology.ts';

/** How long a pause lasts before the queue is kept from expiring, in milliseconds. */
const BRIEF_PAUSE = 500;
/** Each may be a pack, so fewer are held than can be worked on. */
const PACKED_PREFETCH = 256;
/** Long enough for a pack to be acknowledged before one of its messages can kill the process again. */
const PARTING_DELAY = 1000;

type Judge = (
  message: Message,
  envelope: Envelope,
  halted: () => boolean,
) => Outcome | Promise<Outcome>;

interface Channeling {
  /** As it was last declared. */
  queue(): BrokerQueue;
  send(route: Route, envelope: Envelope, properties: Properties): Promise<void>;
  place(envelope: Envelope, placement: Placement): Promise<void>;
  readonly gauge: Gauge;
}

/** Consumes a channel's queue, and carries out the outcomes. */
export function readQueue(
  { database, broker, inspector, counters, keyring, log }: Parts,
  { queue, send, place, gauge }: Channeling,
  { concurrency, handle, parked }: ConsumeOptions,
): Consumer {
  const { name, topology, packed } = queue();
  const guard = crashGuardOf(database, log);
  const redeliveries = new Redeliveries(concurrency);
  /** On a connection that is dead but not known to be, the original would come again as well. */
  const checkConnection = batched<void>(async () => void (await inspector.look(topology.queue)));

  function decide(message: Message, envelope: Envelope, halted: () => boolean) {
    const wait = count(message.properties.headers?.['engine-wait']);
    if (wait > 0) return { kind: 'retry', delay: wait, attempts: envelope.attempts } as const;
    if (envelope.attempts === 0) gauge.noteTaken(name, envelope.timestamp);
    const suspect = message.fields.redelivered ? suspectOf(queue(), envelope, parked) : undefined;
    return guard(() => handle(envelope), halted, suspect);
  }

  /** Makes the copy that outlives this delivery. */
  async function forward(envelope: Envelope, outcome: Exclude<Outcome, { kind: 'done' }>) {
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

  const understudy = understudies(database, log);
  const unpacker = createUnpacker({
    forward,
    log,
    understudy: (envelope) => understudy(returnsOf(name), envelope),
  });
  /** The prefetch counts packs, and these count messages. */
  const slots = createSlots(concurrency);
  const inTurn = (work: () => Outcome | Promise<Outcome>) =>
    new Promise<Outcome>((resolve) =>
      slots.take(async () => {
        resolve(await work());
        slots.free();
      }),
    );

  function settlePack(
    message: Message,
    pack: Opened,
    judge: Judge,
    halted: () => boolean,
  ): Promise<Decision> {
    // One of them may have killed its last holder, and only a message on its own can be blamed.
    if (message.fields.redelivered) {
      return unpacker.settle(pack, async ({ attempts }) => ({
        kind: 'retry',
        delay: PARTING_DELAY,
        attempts,
      }));
    }
    return unpacker.settle(pack, (member) => inTurn(() => judge(message, member, halted)));
  }

  function open(limit: number, judge: Judge): Consumer {
    return subscribe(broker, {
      queue: topology.queue,
      concurrency: limit,
      renew: true,
      keepsRejected: true,
      redeliveries,
      log,
      prepare(channel: Channel) {
        channel.on('delivery', ({ content, fields }: Message) =>
          counters.count(topology.queue, 'taken', fields.redelivered ? 0 : membersIn(content)),
        );
        return queue().topology.prepare(channel);
      },
      async handle(message, halted) {
        const envelope = readEnvelope(message);
        // Until it is restarted with the new secret, this process could only spoil a pack.
        if (keyring?.outdated && membersIn(envelope.body) > 0) {
          return () =>
            forward(envelope, { kind: 'retry', delay: PARTING_DELAY, attempts: envelope.attempts });
        }
        const pack = openPack(envelope, keyring);
        if (pack) return settlePack(message, pack, judge, halted);
        const work = () => judge(message, envelope, halted);
        const outcome = await (packed ? inTurn(work) : work());
        if (outcome.kind === 'done') return 'ack';
        return () => forward(envelope, outcome);
      },
    });
  }

  /** An `expires` policy deletes a queue that has no consumer, so this one sits on a message. */
  function sitOnQueue(): () => Promise<void> {
    const ending = new AbortController();
    const ended = once(ending.signal, 'abort');
    let sitter: Consumer | undefined;
    const timer = setTimeout(() => {
      if (broker.closed) return;
      sitter = open(1, async (message, envelope) => {
        await ended;
        return decide(message, envelope, () => true);
      });
    }, BRIEF_PAUSE).unref();
    return async () => {
      clearTimeout(timer);
      ending.abort();
      await sitter?.stop();
    };
  }

  const consumer = open(packed ? Math.min(concurrency, PACKED_PREFETCH) : concurrency, decide);
  let getUp: (() => Promise<void>) | undefined;
  let gettingUp: Promise<unknown> | undefined;
  let stopped = false;
  function endPause(): void {
    gettingUp = Promise.all([gettingUp, getUp?.()]);
    getUp = undefined;
  }

  return {
    get problem() {
      return consumer.problem;
    },
    pause() {
      consumer.pause();
      if (!stopped) getUp ??= sitOnQueue();
    },
    resume() {
      consumer.resume();
      endPause();
    },
    async stop() {
      stopped = true;
      endPause();
      await Promise.all([consumer.stop(), gettingUp]);
      await unpacker.idle();
    },
  };
}
