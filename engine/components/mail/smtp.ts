import type { SendMailOptions } from 'nodemailer';
import { Failure, failures } from '../../kit/index.ts';

const MINUTE = 60_000;
/** RFC 5321, 4.5.3.2. nodemailer has one wait for all replies, so that is the longest of them. */
const TIMEOUTS = {
  connectionTimeout: 5 * MINUTE,
  greetingTimeout: 5 * MINUTE,
  socketTimeout: 10 * MINUTE,
};
/** Servers limit their clients' connections, so more are opened only beside slow mails. */
const USUAL_CONNECTIONS = 5;
const MAX_CONNECTIONS = 50;
const SLOW = 2000;
/** Closing down, and the demands for a login or for TLS, whichever command they answer. */
const ABOUT_THE_CONNECTION = [421, 530, 534, 535, 538];

interface Lifetime {
  readonly signal: AbortSignal;
  onStop(release: () => void): void;
}

export type SendMail = (mail: SendMailOptions) => Promise<void>;

function unknownOutcome(cause: string): Failure {
  const text = `The mail may have been sent: the server got all of it, but ${cause}.`;
  return new Failure('unknown-outcome', `${text} Look in its log before you send it again.`);
}

/** The server's own words are left out: they often repeat the recipient. */
function failureOf(error: unknown, handedOver: boolean): Failure {
  const { responseCode: status = 0, code } = error as { responseCode?: number; code?: string };
  if (status < 400 || status > 599) {
    if (handedOver) {
      return unknownOutcome(code === 'ETIMEDOUT' ? 'did not answer in time' : 'gave no answer');
    }
    const message = `The mail server cannot be reached: ${failures.describeError(error)}.`;
    return new Failure('network', message, { kind: 'transient' });
  }
  // A refused login or connection is the operator's to mend, and the message is none the worse.
  const aboutMail =
    (code === 'EENVELOPE' || code === 'EMESSAGE') && !ABOUT_THE_CONNECTION.includes(status);
  const what = aboutMail ? 'the message' : code === 'EAUTH' ? 'the login' : 'the connection';
  const kind = aboutMail && status >= 500 ? 'permanent' : 'transient';
  return new Failure('mail', `The mail server refused ${what} with ${status}.`, { kind, status });
}

/** Gives out so many turns at once. A turn ends when it is given back, or has become slow. */
function createTurns(count: number): () => Promise<() => void> {
  const waiting: (() => void)[] = [];
  let free = count;
  return async () => {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    let ended = false;
    function end(): void {
      if (ended) return;
      ended = true;
      clearTimeout(timer);
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
    const timer = setTimeout(end, SLOW);
    return end;
  };
}

/**
 * A pool of connections to one server. nodemailer moves a mail to another connection by itself only
 * while none of its text has been sent.
 */
export async function openSmtp(url: string, { onStop, signal }: Lifetime): Promise<SendMail> {
  const { createTransport } = await import('nodemailer');
  const maxConnections = MAX_CONNECTIONS;
  const transport = createTransport({ url, pool: true, maxConnections, ...TIMEOUTS });
  onStop(() => transport.close());
  const asked = Number(new URL(url).searchParams.get('maxConnections'));
  const takeTurn = createTurns(asked > 0 ? asked : USUAL_CONNECTIONS);

  // The final dot follows the end of the text at once, and never goes before it.
  transport.use('stream', ({ message, data }, done) => {
    message.processFunc((text) => text.once('end', (data as { onEnd(): void }).onEnd));
    done();
  });

  return async (mail) => {
    const endTurn = await takeTurn();
    let handedOver = false;
    const onEnd = () => {
      handedOver = true;
    };
    const watched = { ...mail, signal, onEnd };
    try {
      await transport.sendMail(watched);
    } catch (error) {
      if (!signal.aborted) throw failureOf(error, handedOver);
      throw handedOver
        ? unknownOutcome('the engine stopped before its answer')
        : failures.stopping();
    } finally {
      endTurn();
    }
  };
}
