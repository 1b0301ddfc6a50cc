import { readFileSync } from 'node:fs';
import { unescape as decode } from 'node:querystring';
import { credentials, type SocketOptions } from 'amqplib';
import { describeError, SetupError } from '../../../core/failure.ts';
import { splitHosts } from '../../../core/hosts.ts';
import { registerSecret } from '../../../core/scrub.ts';

/** The heartbeat, in seconds. A silent connection is given up after two or three. */
const HEARTBEAT = 5;

export interface BrokerNode {
  readonly url: string;
  /** The host and the port, which are all of the URL that may be shown. */
  readonly host: string;
  readonly socketOptions: SocketOptions;
}

/** The nodes of one broker, in the order in which they are tried. */
export type BrokerAddress = readonly BrokerNode[];

export function parseAddress(text: string): BrokerAddress {
  return splitHosts(text).map(parseNode);
}

/** Reads a node's URL, with the TLS parameters of RabbitMQ's URI specification. */
function parseNode(text: string): BrokerNode {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !['amqp:', 'amqps:'].includes(url.protocol)) {
    throw new SetupError(
      "The broker's URL must look like amqp://user:password@host:5672/vhost (or amqps://), " +
        'with any of / ? # @ in the password percent-encoded.',
    );
  }
  const { searchParams: parameters, username, password } = url;
  if (!parameters.has('heartbeat')) parameters.set('heartbeat', String(HEARTBEAT));
  registerSecret(decode(password));

  function file(parameter: string): Buffer | undefined {
    const path = parameters.get(parameter);
    if (path === null) return undefined;
    if (url?.protocol !== 'amqps:') {
      throw new SetupError(`The broker's URL has ${parameter}, so it must begin with amqps://.`);
    }
    try {
      return readFileSync(path);
    } catch (error) {
      throw new SetupError(`Cannot read the broker's ${parameter}: ${describeError(error)}`);
    }
  }

  return {
    url: url.href,
    host: url.host,
    socketOptions: {
      noDelay: true,
      // amqplib would read a percent-encoded password as Latin-1.
      credentials: username ? credentials.plain(decode(username), decode(password)) : undefined,
      ca: file('cacertfile'),
      cert: file('certfile'),
      key: file('keyfile'),
      servername: parameters.get('server_name_indication') ?? undefined,
    },
  };
}
