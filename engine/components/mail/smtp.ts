import type { SendMailOptions } from 'nodemailer';
import { Failure, failures, tasks } from '../../kit/index.ts';

const MINUTE = 60_000;
/**
 * These follow RFC 5321, 4.5.3.2. nodemailer has one timeout for all replies, so that is set to the
 * longest.
 */
const TIMEOUTS = {
  connectionTimeout: 5 * MINUTE,
  greetingTimeout: 5 * MINUTE,
  socketTimeout: 10 * MINUTE,
};
/** Servers limit their clients' connections, so more are opened only beside slow mails. */
const USUAL_CONNECTIONS = 5;
const MAX_CONNECTIONS = 50;
const SLOW = 2000;
/** These statuses say that the server is closing, or wants a login or TLS, at any command. */
const ABOUT_THE_CONNECTION = [421, 530, 534, 535, 538];

interface Lifetime {
  readonly signal: AbortSignal;
  onStop(release: () => void): void;
}

export interface RefusedRecipient {
  readonly address: string;
  readonly status: number;
  readonly isTransient: boolean;
}

/**
 * Gives those of several recipients whom the server refused. All others have the mail. `compose` is
 * called when it is the mail's turn, so that those that wait do not hold their attachments.
 */
export type SendMail = (compose: () => Promise<SendMailOptions>) => Promise<RefusedRecipient[]>;

type Rejections = { rejectedErrors?: { recipient?: string; responseCode?: number }[] };

function refusedIn({ rejectedErrors = [] }: Rejections): RefusedRecipient[] {
  return rejectedErrors.map(({ recipient: address = '', responseCode: status = 0 }) => ({
    address,
    status,
    isTransient: status < 500 || ABOUT_THE_CONNECTION.includes(status),
  }));
}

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
    return new Failure('network', message, { kind: 'transient', unanswered: false });
  }
  // A refused login or connection is the operator's to mend, so the message is retried.
  const aboutMail =
    (code === 'EENVELOPE' || code === 'EMESSAGE') && !ABOUT_THE_CONNECTION.includes(status);
  const what = aboutMail ? 'the message' : code === 'EAUTH' ? 'the login' : 'the connection';
  const kind = aboutMail && status >= 500 ? 'permanent' : 'transient';
  return new Failure('mail', `The mail server refused ${what} with ${status}.`, { kind, status });
}

/** Waits for a slot, and gives the function that releases it. A slow mail loses its slot early. */
async function acquireUntilSlow(slots: InstanceType<typeof tasks.Semaphore>): Promise<() => void> {
  await slots.acquire();
  let isHeld = true;
  const timer = setTimeout(release, SLOW);
  function release(): void {
    clearTimeout(timer);
    if (isHeld) slots.release();
    isHeld = false;
  }
  return release;
}

/**
 * Opens a pool of connections to one server. nodemailer moves a mail to another connection by
 * itself only while none of its text has been sent.
 */
export async function openSmtp(url: string, { onStop, signal }: Lifetime): Promise<SendMail> {
  const { createTransport } = await import('nodemailer');
  const maxConnections = MAX_CONNECTIONS;
  const transport = createTransport({ url, pool: true, maxConnections, ...TIMEOUTS });
  onStop(() => transport.close());
  const asked = Number(new URL(url).searchParams.get('maxConnections'));
  const slots = new tasks.Semaphore(asked > 0 ? asked : USUAL_CONNECTIONS);

  // The final dot is sent right after the text. From then on the server may have taken the mail.
  transport.use('stream', ({ message, data }, done) => {
    message.processFunc((text) => text.once('end', (data as { onEnd(): void }).onEnd));
    done();
  });

  async function send(mail: SendMailOptions): Promise<RefusedRecipient[]> {
    let handedOver = false;
    const onEnd = () => {
      handedOver = true;
    };
    const watched = { ...mail, signal, onEnd };
    try {
      return refusedIn(await transport.sendMail(watched));
    } catch (error) {
      const refused = refusedIn(error as Rejections);
      const recipients = [mail.envelope?.to].flat().length;
      if (recipients > 1 && refused.length === recipients) return refused;
      if (!signal.aborted) throw failureOf(error, handedOver);
      throw handedOver
        ? unknownOutcome('the engine stopped before its answer')
        : failures.stopping();
    }
  }

  return async (compose) => {
    const release = await acquireUntilSlow(slots);
    return compose().then(send).finally(release);
  };
}
