import { EventEmitter, setMaxListeners } from 'node:events';
import type { Socket } from 'node:net';
import { type Channel, type ChannelModel, type ConfirmChannel, connect } from 'amqplib';
import { describeError, SetupError } from '../../../core/failure.ts';
import type { Logger } from '../../../core/logger.ts';
import { repeat } from '../../../core/repeat.ts';
import { within } from '../../../core/within.ts';
import { deferred } from '../../delivery/unconfirmed.ts';
import type { BrokerAddress, BrokerNode } from './address.ts';

const CONNECT_DEADLINE = 10_000;
/** A node is given up sooner if there are others to try. */
const NODE_DEADLINE = 4000;
const CLOSE_DEADLINE = 2000;
const FIRST_PAUSE = 100;
const LONGEST_PAUSE = 2000;

/**
 * One connection to a broker. It is connected, or blocked while the broker is short of memory or
 * disk, or lost. A lost one is made again in the background, and calls meanwhile fail at once.
 */
export interface BrokerConnection {
  /** Why the broker would take no message now. */
  readonly problem: string | undefined;
  readonly closed: boolean;
  readonly events: EventEmitter<{ connect: []; blocked: [] }>;
  channel(): Promise<Channel>;
  confirmChannel(): Promise<ConfirmChannel>;
  /** Runs `work` on a channel of its own, since an operation that is refused closes its channel. */
  withChannel<T>(work: (channel: Channel) => Promise<T>): Promise<T>;
  /** Drops a connection that has stopped answering. */
  reset(reason: string): void;
  /** It ends within a deadline. */
  close(): Promise<void>;
}

/** amqplib gives no public way to its socket, and cannot itself drop one that has stalled. */
function socketOf(model: ChannelModel): Socket {
  return (model.connection as unknown as { stream: Socket }).stream;
}

/** amqplib writes frame by frame. This makes one system call of all that it writes in one go. */
function coalesceWrites(socket: Socket): void {
  const write = socket.write.bind(socket);
  const uncork = () => socket.uncork();
  socket.write = (frame: Uint8Array) => {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(uncork);
    }
    return write(frame);
  };
}

/**
 * A channel's error also reaches the call that failed, but without a listener it would end the
 * process.
 */
function listened<C extends Channel>(channel: C): C {
  return channel.on('error', () => {});
}

function explain(error: unknown): string {
  const reason = describeError(error);
  return /ACCESS.REFUSED/.test(reason)
    ? 'it refused the user name or password.'
    : reason.replace(/^Expected ConnectionOpenOk.*/s, 'it refused access to the virtual host.');
}

/**
 * `purpose` names the connection, in logs and on the broker. A first failure is a `SetupError`,
 * unless `patient` is set: then it is the connection's `problem`, as any later failure is.
 */
export async function openBrokerConnection(
  address: BrokerAddress,
  purpose: string,
  log: Logger,
  { patient = false } = {},
): Promise<BrokerConnection> {
  const events: BrokerConnection['events'] = new EventEmitter();
  events.setMaxListeners(0);
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  let model: ChannelModel | undefined;
  let problem: string | undefined;
  let closed = false;
  /** The node that is in use, or is tried next. */
  let turn = 0;

  function adopt(connected: ChannelModel, { host }: BrokerNode): void {
    const fields = { broker: host, connection: purpose };
    if (problem) log.info(fields, 'Connected to the broker again');
    model = connected;
    problem = undefined;
    const socket = socketOf(connected);
    coalesceWrites(socket);
    connected.on('close', (error) => {
      // amqplib only half-closes, which leaves a stalled socket open for ever.
      socket.destroy();
      if (closed) return;
      const reason = describeError(error ?? 'The broker closed it.');
      model = undefined;
      problem = `The connection to the broker is lost: ${reason}`;
      log.warn({ ...fields, reason }, 'Lost the connection to the broker');
      turn++;
      void keepTrying();
    });
    connected.on('blocked', (reason) => {
      problem = `The broker takes no messages: ${reason}`;
      log.warn({ ...fields, reason }, 'The broker takes no messages');
      events.emit('blocked');
    });
    connected.on('unblocked', () => {
      if (closed) return;
      problem = undefined;
      log.info(fields, 'The broker takes messages again');
    });
    events.emit('connect');
  }

  /** Tries each node once, and says why if none would do. */
  async function tryNodes(): Promise<string | undefined> {
    const refusals: string[] = [];
    for (; refusals.length < address.length && !closed; turn++) {
      const node = address[turn % address.length] as BrokerNode;
      const options = {
        ...node.socketOptions,
        timeout: address.length > 1 ? NODE_DEADLINE : CONNECT_DEADLINE,
        signal: closing.signal,
        clientProperties: { connection_name: `engine ${process.pid}: ${purpose}` },
      };
      try {
        // A `close` follows every error, and says the same.
        const connected = (await connect(node.url, options)).on('error', () => {});
        if (!closed) adopt(connected, node);
        return undefined;
      } catch (error) {
        refusals.push(`${node.host}: ${explain(error)}`);
      }
    }
    return `Cannot connect to the broker at ${refusals.join('; nor at ')}`;
  }

  /** A cause is logged when it changes, as when the broker is back and refuses the password. */
  function keepTrying(reported?: string): Promise<void> {
    let last = reported;
    async function attempt(): Promise<'done'> {
      const refusal = await tryNodes();
      if (refusal && !closed) throw new Error(refusal);
      return 'done';
    }
    function failed(refusal: string): void {
      if (refusal !== last) log.warn({ connection: purpose }, refusal);
      last = refusal;
    }
    const { signal } = closing;
    return repeat(attempt, { pause: FIRST_PAUSE, longestPause: LONGEST_PAUSE, signal, failed });
  }

  const refusal = await tryNodes();
  if (refusal && !patient) throw new SetupError(refusal);
  if (refusal) {
    problem = refusal;
    log.warn({ connection: purpose }, refusal);
    void keepTrying(refusal);
  }

  function connected(): ChannelModel {
    if (!model) throw deferred('broker', problem ?? 'There is no connection to the broker.');
    return model;
  }

  const broker: BrokerConnection = {
    events,
    get problem() {
      return problem;
    },
    get closed() {
      return closed;
    },
    channel: async () => listened(await connected().createChannel()),
    confirmChannel: async () => listened(await connected().createConfirmChannel()),
    async withChannel(work) {
      const channel = await broker.channel();
      try {
        return await work(channel);
      } finally {
        await closeChannel(channel);
      }
    },
    reset(reason) {
      if (model) socketOf(model).destroy(new Error(reason));
    },
    async close() {
      const last = model;
      closed = true;
      model = undefined;
      problem = 'The connection to the broker is closed.';
      if (last) await within(CLOSE_DEADLINE, last.close());
      closing.abort();
    },
  };
  return broker;
}

export function isNotFound(error: unknown): boolean {
  return (error as { code?: unknown }).code === 404;
}

/** A channel that is closed already is as good as one that closes now. */
export async function closeChannel(channel: Channel): Promise<void> {
  await channel.close().catch(() => {});
}
