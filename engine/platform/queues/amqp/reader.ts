import { once } from 'node:events';
import type { Channel, Message } from 'amqplib';
import { batched } from '../../../core/batcher.ts';
import type {
  ConsumeOptions,
  Consumer,
  Parcel,
  Placement,
  Verdict,
} from '../contract/transport.ts';
import { returnsOf } from '../database/returns.ts';
import { understudies } from '../database/understudy.ts';
import { crashGuardOf, suspectOf } from '../delivery/crash-guard.ts';
import type { Decision } from './acknowledgements.ts';
import { membersIn, type Opened, openPack } from './packs.ts';
import type { Parts } from './parts.ts';
import type { Properties, Route } from './publisher.ts';
import { Recall } from './recall.ts';
import { createSlots } from './slots.ts';
import type { Gauge } from './state.ts';
import { subscribe } from './subscription.ts';
import type { BrokerQueue } from './topology.ts';
import { createUnpacker } from './unpacker.ts';
import { count, readParcel, toLetterProperties, toProperties } from './wire.ts';

/** How long a pause lasts before the queue is kept from expiring, in milliseconds. */
const BRIEF_PAUSE = 500;
/** Each may be a pack, so fewer are held than can be worked on. */
const PACKED_PREFETCH = 256;
/** Long enough for a pack to be acknowledged before one of its messages can kill the process again. */
const PARTING_DELAY = 1000;

type Judge = (
  message: Message,
  parcel: Parcel,
  halted: () => boolean,
) => Verdict | Promise<Verdict>;

interface Channeling {
  /** As it was last declared. */
  queue(): BrokerQueue;
  send(route: Route, parcel: Parcel, properties: Properties): Promise<void>;
  place(parcel: Parcel, placement: Placement): Promise<void>;
  readonly gauge: Gauge;
}

/** Consumes a channel's queue, and carries out the verdicts. */
export function readQueue(
  { database, link, inspector, ledger, keyring, log }: Parts,
  { queue, send, place, gauge }: Channeling,
  { concurrency, handle, parked }: ConsumeOptions,
): Consumer {
  const { name, topology, packed } = queue();
  const guard = crashGuardOf(database, log);
  const recall = new Recall(concurrency);
  /** On a connection that is dead but not known to be, the original would come again as well. */
  const checkConnection = batched<void>(async () => void (await inspector.look(topology.queue)));

  function decide(message: Message, parcel: Parcel, halted: () => boolean) {
    const wait = count(message.properties.headers?.['engine-wait']);
    if (wait > 0) return { kind: 'retry', delay: wait, attempts: parcel.attempts } as const;
    if (parcel.attempts === 0) gauge.noteTaken(name, parcel.timestamp);
    const suspect = message.fields.redelivered ? suspectOf(queue(), parcel, parked) : undefined;
    return guard(() => handle(parcel), halted, suspect);
  }

  /** Makes the copy that outlives this delivery. */
  async function forward(parcel: Parcel, verdict: Exclude<Verdict, { kind: 'done' }>) {
    const { again, dead } = queue().topology;
    // A release is a copy as well, since a requeued message would count against the delivery limit.
    if (verdict.kind === 'release') return send(again, parcel, toProperties(parcel));
    await checkConnection();
    try {
      if (database.available) return await place(parcel, verdict);
    } catch (error) {
      if (database.available) throw error;
    }
    // The broker carries the verdict until the database is back, so that the flow is not run again.
    const copy = { ...parcel, attempts: verdict.attempts };
    if (verdict.kind === 'dead') return send(dead, copy, toLetterProperties(copy, verdict.cause));
    return send(again, copy, toProperties(copy, { 'engine-wait': Math.ceil(verdict.delay) }));
  }

  const understudy = understudies(database, log);
  const unpacker = createUnpacker({
    forward,
    log,
    understudy: (parcel) => understudy(returnsOf(name), parcel),
  });
  /** The prefetch counts packs, and these count messages. */
  const slots = createSlots(concurrency);
  const inTurn = (work: () => Verdict | Promise<Verdict>) =>
    new Promise<Verdict>((resolve) =>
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
    return subscribe(link, {
      queue: topology.queue,
      concurrency: limit,
      renew: true,
      keepsRejected: true,
      recall,
      log,
      prepare(channel: Channel) {
        channel.on('delivery', ({ content, fields }: Message) =>
          ledger.count(topology.queue, 'taken', fields.redelivered ? 0 : membersIn(content)),
        );
        return queue().topology.prepare(channel);
      },
      async handle(message, halted) {
        const parcel = readParcel(message);
        // Until it is restarted with the new secret, this process could only spoil a pack.
        if (keyring?.outdated && membersIn(parcel.body) > 0) {
          return () =>
            forward(parcel, { kind: 'retry', delay: PARTING_DELAY, attempts: parcel.attempts });
        }
        const pack = openPack(parcel, keyring);
        if (pack) return settlePack(message, pack, judge, halted);
        const work = () => judge(message, parcel, halted);
        const verdict = await (packed ? inTurn(work) : work());
        if (verdict.kind === 'done') return 'ack';
        return () => forward(parcel, verdict);
      },
    });
  }

  /** An `expires` policy deletes a queue that has no consumer, so this one sits on a message. */
  function sitOnQueue(): () => Promise<void> {
    const ending = new AbortController();
    const ended = once(ending.signal, 'abort');
    let sitter: Consumer | undefined;
    const timer = setTimeout(() => {
      if (link.closed) return;
      sitter = open(1, async (message, parcel) => {
        await ended;
        return decide(message, parcel, () => true);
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
