import { type Channel, IllegalOperationError, type Message } from 'amqplib';
import { Batcher } from '../../../core/batcher.ts';
import { sleep } from '../../../core/repeat.ts';

/**
 * While 32 commands to a quorum queue are under way, the broker's channel holds further ones back,
 * and forgets them if it is closed. AMQP has no way to ask, so a burst is given time to pass.
 */
const BURST_FRAMES = 16;
const BURST_TIME = 250;

export type Acknowledgement = 'ack' | 'requeue' | 'reject';

/**
 * Stores what must outlive a message, which is acknowledged once that has succeeded. It resolves to
 * `ack` if no copy can look like the message, so that a redelivery may be acknowledged unseen.
 */
export type Write = () => Promise<'ack' | void>;

export type Decision = Acknowledgement | Write;

export interface Acknowledgements {
  /** Every delivery on the channel must be announced, in the order of arrival. */
  expect(message: Message): void;
  settle(message: Message, acknowledgement: Acknowledgement): void;
  /** Resolves when every delivery has been settled, and the broker has been told. */
  drained(): Promise<void>;
}

/** Sends the acknowledgements of one turn together, as a single frame where they leave no gap. */
export function gatherAcknowledgements(channel: Channel): Acknowledgements {
  const unsettled = new Set<number>();
  let burst = { frames: 0, at: Number.NEGATIVE_INFINITY };
  let burstEnd = 0;
  let onDrained: (() => void) | undefined;

  function send(batch: [Message, Acknowledgement][]): void {
    const [firstGap = Number.POSITIVE_INFINITY] = unsettled;
    let upTo: Message | undefined;
    let frames = 1;
    for (const [message, acknowledgement] of batch) {
      const tag = message.fields.deliveryTag;
      if (acknowledgement !== 'ack' || tag > firstGap) frames++;
      if (acknowledgement !== 'ack') channel.nack(message, false, acknowledgement === 'requeue');
      else if (tag > firstGap) channel.ack(message);
      else if (!upTo || tag > upTo.fields.deliveryTag) upTo = message;
    }
    if (upTo) channel.ack(upTo, true);
    const now = performance.now();
    if (now - burst.at > BURST_TIME) burst = { frames: 0, at: now };
    burst.frames += frames;
    if (burst.frames > BURST_FRAMES) burstEnd = now + BURST_TIME;
  }

  function flush(batch: [Message, Acknowledgement][]): void {
    try {
      send(batch);
    } catch (error) {
      // The channel has closed, which its subscription reports, and these messages come again.
      if (!(error instanceof IllegalOperationError)) throw error;
    }
    if (unsettled.size === 0) onDrained?.();
  }

  const settled = new Batcher(flush, { size: Number.POSITIVE_INFINITY });

  return {
    expect: (message) => void unsettled.add(message.fields.deliveryTag),
    settle(message, acknowledgement) {
      unsettled.delete(message.fields.deliveryTag);
      settled.add([message, acknowledgement]);
    },
    async drained() {
      await new Promise<void>((resolve) => {
        if (unsettled.size === 0 && settled.waiting === 0) resolve();
        else onDrained = resolve;
      });
      if (burstEnd > performance.now()) await sleep(burstEnd - performance.now());
    },
  };
}
