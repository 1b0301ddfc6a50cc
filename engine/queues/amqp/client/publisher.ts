import type { Channel, ConfirmChannel, Message, Options } from 'amqplib';
import { describeError, Failure } from '../../../core/failure.ts';
import {
  deferred,
  type PendingPublish,
  PUBLISH_DEADLINE,
  trackUnconfirmed,
} from '../../delivery/unconfirmed.ts';
import { type BrokerConnection, closeChannel } from './connection.ts';

const NO_QUEUE = 'The broker returned the message: no queue is bound for it.';
/** A channel that has had a refusal is replaced once it is this old, in milliseconds. */
const RENEW_AFTER = 1000;
const TOO_LARGE = /message size \d+ is larger than (?:configured )?max size (\d+)/;

/**
 * Declares something on the broker. The publisher remembers which functions it has run, so pass the
 * same one each time.
 */
export type Preparation = (channel: Channel) => Promise<unknown>;

export interface Destination {
  readonly exchange: string;
  readonly routingKey: string;
  /** Runs before the first publish, and again after any sign that its work was undone. */
  readonly prepare?: Preparation;
}

/** Without `mandatory`, the broker would confirm a message that reached no queue. */
export type Properties = Options.Publish & { readonly messageId: string; readonly mandatory: true };

/** Resolves once the broker has confirmed the message and has not returned it. */
export type Publish = (route: Destination, body: Buffer, properties: Properties) => Promise<void>;

/** One confirm channel, and what has been learnt since it was opened. */
interface PublishingChannel {
  readonly channel: ConfirmChannel;
  readonly openedAt: number;
  readonly prepared: Map<Preparation | undefined, Promise<void> | 'done'>;
  /** For each message id that came back, how many messages had been sent by then. */
  readonly returned: Map<string, number>;
  sent: number;
  answered: number;
  /**
   * Why the broker closed the channel. amqplib does not tell that to the publishes that were on it.
   */
  error?: Error;
}

export function createPublisher(broker: BrokerConnection): Publish {
  const unconfirmed = trackUnconfirmed('broker', PUBLISH_DEADLINE, () => {
    if (!broker.problem) broker.reset('A publish went unconfirmed.');
  });
  broker.events.on('blocked', () => unconfirmed.failAll(deferred('broker', `${broker.problem}`)));
  let current: PublishingChannel | undefined;
  /** The largest body that this broker takes, once it has refused a larger one. */
  let sizeLimit = Number.POSITIVE_INFINITY;
  broker.events.on('connect', () => {
    sizeLimit = Number.POSITIVE_INFINITY;
  });
  let opening: Promise<PublishingChannel> | undefined;

  async function open(): Promise<PublishingChannel> {
    try {
      const channel = await broker.confirmChannel();
      const session: PublishingChannel = {
        channel,
        openedAt: performance.now(),
        prepared: new Map([[undefined, 'done']]),
        returned: new Map(),
        sent: 0,
        answered: 0,
      };
      channel.on('return', ({ properties }: Message) => {
        session.returned.set(properties.messageId, session.sent);
      });
      channel.on('error', (error: Error) => {
        session.error = error;
        sizeLimit = Number(TOO_LARGE.exec(error.message)?.[1] ?? sizeLimit);
      });
      channel.on('close', () => {
        if (current === session) current = undefined;
      });
      current = session;
      return session;
    } finally {
      opening = undefined;
    }
  }

  async function ready({ prepare }: Destination): Promise<PublishingChannel> {
    if (!current) opening ??= open();
    const session = current ?? ((await opening) as PublishingChannel);
    const { prepared } = session;
    if (prepare && !prepared.has(prepare)) {
      const preparing = broker.withChannel(prepare).then(
        () => void prepared.set(prepare, 'done'),
        (error) => {
          prepared.delete(prepare);
          throw error;
        },
      );
      prepared.set(prepare, preparing);
    }
    await prepared.get(prepare);
    return session;
  }

  function oversize(body: Buffer): Failure | undefined {
    if (body.length <= sizeLimit) return undefined;
    return new Failure('too-large', `The broker takes no message over ${sizeLimit} bytes.`);
  }

  function send(
    session: PublishingChannel,
    route: Destination,
    body: Buffer,
    options: Properties,
    pending: PendingPublish,
  ) {
    const { channel, returned } = session;
    const number = session.sent + 1;
    function onAnswer(error: unknown): void {
      // A return comes before its confirm and bears only the id, so every unconfirmed message with
      // that id fails.
      const cameBack = returned.size > 0 && number <= (returned.get(options.messageId) ?? 0);
      // A channel that first reached a queue while that had no leader is refused by the queue for
      // ever.
      const stale = error && performance.now() - session.openedAt > RENEW_AFTER;
      if (stale && current === session) current = undefined;
      if (++session.answered === session.sent) {
        returned.clear();
        if (current !== session) setImmediate(closeChannel, channel);
      }
      if (cameBack) {
        const { prepare } = route;
        if (prepare && session.prepared.get(prepare) === 'done') session.prepared.delete(prepare);
        pending.settle(deferred('broker', NO_QUEUE));
      } else {
        pending.settle(error ? (oversize(body) ?? refusal(session.error ?? error)) : undefined);
      }
    }

    try {
      const { exchange, routingKey } = route;
      channel.publish(exchange, routingKey, body, options, onAnswer);
      session.sent = number;
    } catch (error) {
      const unwritable = error instanceof TypeError || error instanceof RangeError;
      pending.settle(
        unwritable
          ? new Failure('invalid', 'The routing key or the headers do not fit an AMQP message.')
          : refusal(error),
      );
    }
  }

  return (route, body, properties) => {
    if (broker.problem) return Promise.reject(deferred('broker', broker.problem));
    // Sending such a body again would close the channel again, and fail every message on it.
    if (body.length > sizeLimit) return Promise.reject(oversize(body));
    return unconfirmed.track(body.length, (pending) => {
      if (current?.prepared.get(route.prepare) === 'done') {
        send(current, route, body, properties, pending);
        return;
      }
      ready(route).then(
        (session) =>
          pending.answered ? pending.settle() : send(session, route, body, properties, pending),
        (error) => pending.settle(refusal(error)),
      );
    });
  };
}

function refusal(error: unknown): Failure {
  if (error instanceof Failure) return error;
  const reason = describeError(error).replace('message nacked', 'it refused, as a full queue does');
  return deferred('broker', `The broker did not take the message: ${reason}`);
}
