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
import { crashGuardOf, suspectOf } from '../delivery/crash-guard.ts';
import type { Parts } from './parts.ts';
import type { Properties, Route } from './publisher.ts';
import { Recall } from './recall.ts';
import type { Gauge } from './state.ts';
import { subscribe } from './subscription.ts';
import type { BrokerQueue } from './topology.ts';
import { count, readParcel, toLetterProperties, toProperties } from './wire.ts';

/** How long a pause lasts before the queue is kept from expiring, in milliseconds. */
const BRIEF_PAUSE = 500;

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
  { database, link, inspector, ledger, log }: Parts,
  { queue, send, place, gauge }: Channeling,
  { concurrency, handle, parked }: ConsumeOptions,
): Consumer {
  const { name, topology } = queue();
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

  function open(limit: number, judge: Judge): Consumer {
    return subscribe(link, {
      queue: topology.queue,
      concurrency: limit,
      renew: true,
      keepsRejected: true,
      recall,
      log,
      prepare(channel: Channel) {
        channel.on('delivery', () => ledger.count(topology.queue, 'taken'));
        return queue().topology.prepare(channel);
      },
      async handle(message, halted) {
        const parcel = readParcel(message);
        const verdict = await judge(message, parcel, halted);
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

  const consumer = open(concurrency, decide);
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
    },
  };
}
