import { setMaxListeners } from 'node:events';
import type { Channel, Message } from 'amqplib';
import { Share } from '../../../core/budget.ts';
import { describeError, toFailure } from '../../../core/failure.ts';
import { inFlight, weightOf } from '../../../core/in-flight.ts';
import type { Logger } from '../../../core/logger.ts';
import { repeat } from '../../../core/repeat.ts';
import type { Consumer } from '../../contract/transport.ts';
import {
  type Acknowledgement,
  type Decision,
  gatherAcknowledgements,
  type Write,
} from './acknowledgements.ts';
import { type BrokerConnection, closeChannel } from './connection.ts';
import { createOverflow, type Restore } from './overflow.ts';
import type { Preparation } from './publisher.ts';
import type { Redeliveries } from './redeliveries.ts';
import { createSlots } from './slots.ts';

const RESUBSCRIBE_DELAY = 500;
const REWRITE_DELAY = 500;
/** The pause after a write that the database has refused, which only an operator can mend. */
const REFUSAL_DELAY = 5000;
/** How long a subscription may be quiet, after a message and after none, before it is renewed. */
const QUIET_AFTER_WORK = 5000;
const QUIET_WHEN_IDLE = 60_000;
const MAX_PREFETCH = 65_535;

export interface SubscriptionOptions {
  readonly queue: string;
  readonly concurrency: number;
  /** Runs before every subscription. */
  readonly prepare: Preparation;
  /**
   * It never rejects. `halted` turns true once the subscription that brought the message has been
   * ended by a pause, a stop, a lost channel or a deleted queue.
   */
  readonly handle: (message: Message, halted: () => boolean) => Promise<Decision>;
  /**
   * Replaces a subscription that has gone quiet. If a quorum queue is deleted and at once declared
   * again, RabbitMQ 3.10 can leave its consumer without messages and without a word.
   */
  readonly renew?: boolean;
  /** Whether the queue is known to move what is rejected to a dead-letter queue. */
  readonly keepsRejected?: boolean;
  /** Gives the number of messages in a delivery, where that can be more than one. */
  readonly sizeOf?: (message: Message) => number;
  readonly redeliveries?: Redeliveries;
  readonly log: Logger;
}

/**
 * Consumes a queue through every fault, with a new channel for each subscription.
 *
 * A subscription is active until it is paused, has gone quiet, or is ended by the broker. It is
 * then draining: it takes nothing new, and its channel stays open until its last message is
 * settled. If the channel closes first, the broker delivers those messages again to the next
 * subscription.
 */
export function subscribe(broker: BrokerConnection, options: SubscriptionOptions): Consumer {
  const { queue, concurrency, prepare, handle, renew, keepsRejected, redeliveries, log } = options;
  /** Channels that still have messages to settle. */
  const sessions = new Set<Promise<void>>();
  /**
   * Messages of an earlier channel may still run, so the prefetch alone does not keep the limit.
   */
  const slots = createSlots(concurrency);
  const working = new Share(inFlight.working);
  const setAside = createOverflow(queue, log);
  let lastWriteProblem: string | undefined;
  let active: AbortController | undefined;
  let stopped = false;
  let lastProblem: string | undefined;

  function track(session: Promise<void>): void {
    sessions.add(session);
    void session.then(() => sessions.delete(session));
  }

  /** Returns when the subscription ends. Its channel closes later, once all is settled. */
  async function consume(channel: Channel, signal: AbortSignal): Promise<'quiet' | 'ended'> {
    const acknowledgements = gatherAcknowledgements(channel);
    const ending = new AbortController();
    setMaxListeners(0, ending.signal);
    const ended = new Promise((resolve) => ending.signal.addEventListener('abort', resolve));
    const end = () => ending.abort();
    const halted = () => ending.signal.aborted;
    let closed = false;
    let problem: Error | undefined;
    let taken = 0;

    /** Resolves when the subscription has been quiet for too long, or has ended. */
    function untilQuiet(): Promise<void> {
      let seen = 0;
      let since = performance.now();
      function check(): 'done' | undefined {
        if (taken > seen || slots.busy) since = performance.now();
        seen = taken;
        const limit = taken > 0 ? QUIET_AFTER_WORK : QUIET_WHEN_IDLE;
        return performance.now() - since >= limit ? 'done' : undefined;
      }
      return repeat(check, { pause: 1000, signal: ending.signal, background: true });
    }

    /** Tries a write until it succeeds, or the subscription ends, when it gets one last try. */
    async function carryOut(write: Write): Promise<Acknowledgement> {
      let result: Acknowledgement | undefined;
      async function attempt(): Promise<'done' | number> {
        // Once the channel has closed the message comes again, and a copy would make two of it.
        if (closed) return 'done';
        try {
          await write();
          lastWriteProblem = undefined;
          result = 'ack';
          return 'done';
        } catch (error) {
          const { kind, code, message: reason } = toFailure(error);
          const refused = kind === 'permanent';
          // Another system's queue may drop it, so only a fault of the message itself rejects it.
          if (refused && (keepsRejected || code === 'invalid' || code === 'too-large')) {
            log.error({ queue, error: reason }, 'Rejected a message that cannot be kept');
            result = 'reject';
            return 'done';
          }
          if (reason !== lastWriteProblem) {
            log[refused ? 'error' : 'warn']({ queue, reason }, 'A message cannot be stored yet');
          }
          lastWriteProblem = reason;
          return refused ? REFUSAL_DELAY : REWRITE_DELAY;
        }
      }
      await repeat(attempt, { pause: REWRITE_DELAY, immediately: true, signal: ending.signal });
      if (!result) await attempt();
      return result ?? 'requeue';
    }

    function restored(restore: Restore): boolean {
      try {
        restore();
        return true;
      } catch (error) {
        log.warn({ queue, reason: describeError(error) }, 'Handed back a body that was on disk');
        return false;
      }
    }

    /** The caller has taken the message's weight from `working`. */
    function run(message: Message, weight: number, restore?: Restore): void {
      slots.take(async () => {
        const whole = !restore || restored(restore);
        const work = () => handle(message, halted);
        const decision =
          closed || !whole ? 'requeue' : await (redeliveries?.decide(message, work) ?? work());
        const acknowledgement =
          typeof decision === 'function' ? await carryOut(decision) : decision;
        acknowledgements.settle(message, acknowledgement);
        slots.free();
        if (weight > 0) working.release(weight);
      }, options.sizeOf?.(message));
    }

    function onMessage(message: Message | null): void {
      if (!message) {
        problem = new Error(
          'The broker ended the subscription: the queue was deleted, or a message has been in hand for longer than its consumer timeout.',
        );
        end();
        return;
      }
      taken++;
      acknowledgements.expect(message);
      const weight = weightOf(message.content);
      if (working.tryTake(weight)) {
        run(message, weight);
        return;
      }
      const restore = setAside(message);
      working.wait(weight, () => run(message, weight, restore));
    }

    channel.on('error', (error) => {
      problem = error;
    });
    channel.on('close', () => {
      closed = true;
      end();
    });
    signal.addEventListener('abort', end);
    try {
      await prepare(channel);
      await channel.prefetch(Math.min(concurrency, MAX_PREFETCH));
      if (signal.aborted) return 'ended';
      const { consumerTag } = await channel.consume(queue, onMessage);
      lastProblem = undefined;
      await (renew ? untilQuiet() : ended);
      const reason = halted() ? 'ended' : 'quiet';
      if (problem) throw problem;
      if (!closed) await channel.cancel(consumerTag);
      return reason;
    } finally {
      signal.removeEventListener('abort', end);
      end();
      track(acknowledgements.drained().then(() => closeChannel(channel)));
    }
  }

  function keepConsuming(signal: AbortSignal): Promise<void> {
    async function round(): Promise<'done' | number | undefined> {
      if (broker.closed) return 'done';
      return (await consume(await broker.channel(), signal)) === 'quiet' ? 0 : undefined;
    }
    function failed(reason: string): void {
      // A lost connection has been logged already.
      if (!broker.problem && reason !== lastProblem) log.warn({ queue, reason }, 'Cannot consume');
      lastProblem = reason;
    }
    return repeat(round, { pause: RESUBSCRIBE_DELAY, immediately: true, signal, failed });
  }

  const consumer: Consumer = {
    get problem() {
      return broker.problem ?? (lastProblem && `Cannot consume ${queue}: ${lastProblem}`);
    },
    pause() {
      active?.abort();
      active = undefined;
      lastProblem = undefined;
    },
    resume() {
      if (active || stopped) return;
      active = new AbortController();
      track(keepConsuming(active.signal));
    },
    async stop() {
      stopped = true;
      consumer.pause();
      while (sessions.size > 0) await Promise.all(sessions);
    },
  };
  consumer.resume();
  return consumer;
}
