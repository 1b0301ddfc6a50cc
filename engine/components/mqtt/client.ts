import { randomBytes } from 'node:crypto';
import type * as Mqtt from 'mqtt';
import { type ClientSession, Failure, failures, type Tls, tasks } from '../../kit/index.ts';

const CONFIRM_DEADLINE = 30_000;
const CLOSE_DEADLINE = 2000;
const PUBACK = 0x40;

export interface MqttAddress {
  readonly url: string;
  readonly username?: string;
  readonly password?: string;
  readonly tls: Tls;
  /** In milliseconds. */
  readonly keepAlive: number;
}

export interface MqttSession extends ClientSession {
  readonly client: Mqtt.MqttClient;
  /** Whether the broker still had a session for this client id. */
  readonly isResumed: boolean;
  /** Resolves to the reason for which the connection has ended. */
  readonly ended: Promise<Error>;
}

export interface MqttReader {
  readonly clientId: string;
  /** The next packet is read when this resolves. Each one must be acknowledged by the reader. */
  onPacket(packet: Mqtt.IPublishPacket, acknowledge: () => void): Promise<void>;
}

/**
 * The library acknowledges a packet before it reads the next, so the flow could work on only one at
 * a time. Given an error, it sends no acknowledgement, and we can send that later ourselves.
 */
const NOT_YET = new Error('It is acknowledged later.');

function attachReader(client: Mqtt.MqttClient, reader: MqttReader, keepAlive: number): void {
  let [isHolding, hasHeld] = [false, false];
  client.handleMessage = (packet, next) => {
    const { qos, messageId: id = 0 } = packet;
    const acknowledge = () => {
      if (qos > 0 && client.connected)
        client.stream.write(Buffer.from([PUBACK, 2, id >> 8, id & 0xff]));
    };
    [isHolding, hasHeld] = [true, true];
    void reader.onPacket(packet, acknowledge).then(() => {
      isHolding = false;
      next(qos > 0 ? NOT_YET : undefined);
    });
  };
  // The answer to a ping waits behind the packets that the reader has no room for, and the library
  // would take the broker for dead. So while packets come, pings go out and no answer is awaited.
  function ping(): void {
    if (hasHeld && client.connected) {
      client.sendPing();
      client.reschedulePing(true);
    }
    hasHeld = isHolding;
  }
  const closed = new AbortController();
  client.once('close', () => closed.abort());
  void tasks.repeat(ping, { pause: keepAlive / 3, signal: closed.signal, background: true });
}

/** Connects. With a `reader`, the broker keeps the session and its messages between connections. */
export function dialMqtt(
  library: typeof Mqtt,
  address: MqttAddress,
  reader?: MqttReader,
): Promise<MqttSession> {
  const { url, tls, username, password } = address;
  const client = library.connect(url, {
    ...tls,
    ...(username && { username, password }),
    clientId: reader?.clientId ?? `engine${randomBytes(8).toString('hex')}`,
    clean: !reader,
    reconnectPeriod: 0,
    connectTimeout: 10_000,
    keepalive: Math.ceil(address.keepAlive / 1000),
  });
  client.setMaxListeners(0);
  if (reader) attachReader(client, reader, address.keepAlive);
  const ended = new Promise<Error>((resolve) => {
    client.on('error', resolve);
    client.once('close', () => resolve(new Error('the broker closed the connection')));
  });
  void ended.then(() => client.end(true));
  async function hangUp(): Promise<void> {
    await tasks.within(CLOSE_DEADLINE, client.endAsync());
    client.stream.destroy();
  }
  return new Promise((resolve, reject) => {
    client.once('connect', ({ sessionPresent }) =>
      resolve({ client, isResumed: sessionPresent, ended, hangUp }),
    );
    void ended.then(reject);
  });
}

/** Resolves when the broker has acknowledged the message. */
export async function publishMqtt(
  { client, ended }: MqttSession,
  topic: string,
  body: Buffer,
  retain: boolean,
): Promise<void> {
  let lost = () => {};
  const confirmed = new Promise<void>((resolve, reject) => {
    lost = () => void ended.then(reject);
    client.once('close', lost);
    client.publish(topic, body, { qos: 1, retain }, (error) => (error ? reject(error) : resolve()));
  });
  try {
    await tasks.inTime(CONFIRM_DEADLINE, confirmed, () => {
      client.stream.destroy();
      throw new Error('it did not answer in time');
    });
  } catch (error) {
    const cause = `The broker did not confirm the message, and may have it: ${failures.describeError(error)}.`;
    throw new Failure('broker', cause, { kind: 'transient' });
  } finally {
    client.off('close', lost);
  }
}
