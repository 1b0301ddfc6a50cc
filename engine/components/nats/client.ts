import { unescape as percentDecode } from 'node:querystring';
import type * as JetStream from '@nats-io/jetstream';
import type * as Nats from '@nats-io/transport-node';
import {
  type ClientSession,
  drivers,
  Failure,
  failures,
  type Tls,
  tasks,
} from '../../kit/index.ts';

const CLOSE_DEADLINE = 2000;

export interface NatsAddress {
  readonly url: string;
  readonly token?: string;
  /** The content of a `.creds` file. */
  readonly credentials?: string;
  readonly tls: Tls;
}

export interface NatsSession extends ClientSession {
  readonly streams: JetStream.JetStreamClient;
  /** Resolves when a stream has stored the message. It drops a second one with the same `id`. */
  publish(
    subject: string,
    body: Buffer,
    headers: Record<string, string>,
    id: string,
  ): Promise<void>;
}

export async function dialNats(
  [nats, { jetstream }]: readonly [typeof Nats, typeof JetStream],
  { url, token, credentials, tls }: NatsAddress,
): Promise<NatsSession> {
  const servers = drivers.splitHosts(url).map((each) => new URL(each));
  const { username, password, protocol } = servers[0] as URL;
  const connection = await nats.connect({
    servers: servers.map(({ host }) => host),
    ...(password
      ? { user: percentDecode(username), pass: percentDecode(password) }
      : { token: token || percentDecode(username) || undefined }),
    authenticator: credentials ? nats.credsAuthenticator(Buffer.from(credentials)) : undefined,
    tls: protocol === 'tls:' || tls.ca || tls.cert ? tls : undefined,
    name: 'forgetme-engine',
    reconnect: false,
    timeout: 10_000,
    pingInterval: 10_000,
  });
  const streams = jetstream(connection, { timeout: 10_000 });
  return {
    streams,
    ended: connection.closed(),
    async hangUp() {
      await tasks.within(CLOSE_DEADLINE, connection.flush());
      await connection.close();
    },
    async publish(subject, body, given, msgID) {
      const headers = nats.headers();
      for (const [name, value] of Object.entries(given)) headers.set(name, value);
      if (body.length > (connection.info?.max_payload ?? Number.POSITIVE_INFINITY)) {
        throw new Failure('too-large', "The message is over the server's `max_payload`.");
      }
      await streams.publish(subject, body, { headers, msgID }).catch((error) => {
        const said = failures.describeError(error);
        const cause = /not enabled|no responders/i.test(said)
          ? 'no stream takes the subject'
          : said;
        throw new Failure('broker', `NATS did not confirm the message: ${cause}.`, {
          kind: 'transient',
        });
      });
    },
  };
}
