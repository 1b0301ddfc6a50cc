import { Share } from '../core/budget.ts';
import { inFlight } from '../core/in-flight.ts';
import { isScalar, scalarText, type Value } from '../core/value.ts';
import { canonicalJson } from '../formats/json/json.ts';
import type { ChannelPlan, FlowPlan } from '../graph/graph.ts';
import { spread } from '../kit/branches.ts';
import { type Done, type Exchange, end, fork, NO_VARIABLES } from '../kit/exchange.ts';
import type { Services } from '../kit/services.ts';
import { encodeMessage } from '../queues/contract/envelope.ts';
import type { Envelope } from '../queues/contract/transport.ts';
import type { Transaction } from '../storage/database/contract/database.ts';

type Sender = (exchange: Exchange, delay?: number) => Done;

export function buildSender(
  channel: ChannelPlan,
  readers: readonly FlowPlan[],
  services: Services,
): Sender {
  const { name } = channel;
  const { transport, keyring, meters } = services;
  const sent = meters.counter('channel_sent', 'Messages that a channel took.', { channel: name });
  const count = () => void sent.value++;

  if (channel.type !== 'queue') {
    const handlers = readers.map((reader) => services.flow(reader.name));
    return (exchange) => {
      count();
      return spread(handlers, (handler) => {
        const copy = fork(exchange);
        copy.vars = NO_VARIABLES;
        return handler(copy, end);
      });
    };
  }

  const { sealed, orderedBy } = channel;
  const publishPacked = channel.packed ? transport.publishPacked : undefined;
  const published = new Share(inFlight.sending);
  // Each transaction has its own share of the limit. On SQLite other publishes wait for the
  // transaction to end, so it must never wait for the room that they hold.
  const staged = new WeakMap<Transaction, Share>();

  function shareOf({ transaction }: Exchange): Share {
    if (!transaction) return published;
    const share = staged.get(transaction) ?? new Share(inFlight.sending);
    staged.set(transaction, share);
    return share;
  }

  function withOrderKey(envelope: Envelope, key: Value): Envelope {
    if (key === null) return envelope;
    // The key is hashed as text, because one sender's 7 is another's "7".
    const text = isScalar(key) ? scalarText(key) : canonicalJson(key);
    return { ...envelope, orderKey: keyring.hash(`order/${name}/${text}`) };
  }

  function store(envelope: Envelope, transaction?: Transaction, delay?: number): Promise<void> {
    if (delay) return transport.postpone(name, envelope, delay, transaction);
    return transaction
      ? transport.stage(transaction, name, envelope)
      : transport.publish(name, envelope);
  }

  /** The caller has taken one byte of the share. The rest is taken once the size is known. */
  function send(exchange: Exchange, share: Share, delay?: number): Promise<void> {
    const { transaction, traceparent, payload, delivery } = exchange;
    let bytes = 1;
    function fail(error: unknown): Promise<never> {
      share.release(bytes);
      return Promise.reject(error);
    }
    try {
      const json = payload === delivery.message.payload ? delivery.json : undefined;
      const packing = transaction || delay ? undefined : publishPacked;
      let envelope = encodeMessage(exchange, {
        sealed: sealed && !packing,
        keyring,
        traceparent,
        json,
      });
      if (orderedBy) envelope = withOrderKey(envelope, orderedBy(exchange));
      share.take(envelope.body.length);
      bytes += envelope.body.length;
      return (packing?.(name, envelope) ?? store(envelope, transaction, delay)).then(() => {
        share.release(bytes);
        if (transaction) transaction.afterCommit(count);
        else count();
      }, fail);
    } catch (error) {
      // The release is put off, or waiters that all fail would start each other recursively.
      return Promise.reject(error).catch(fail);
    }
  }

  // A message is encoded only when there is room, as each part of a split may be large.
  return (exchange, delay) => {
    const share = shareOf(exchange);
    if (share.tryTake(1)) return send(exchange, share, delay);
    return new Promise(
      (resolve) => void share.wait(1, () => resolve(send(exchange, share, delay))),
    );
  };
}
