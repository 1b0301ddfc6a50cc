import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';
import { listen } from './listen.ts';
import { eventually } from './services.ts';

export const refusal = (responseCode, text = 'No') =>
  Object.assign(new Error(text), { responseCode });

/**
 * A real SMTP server on loopback. `refuse(address)` may give a status with which to refuse.
 * `afterDot(mail)` may wait, and give a status or `'drop'`. `role` is that of `listen`, and
 * further options are smtp-server's.
 */
export async function startMailServer(options = {}) {
  const {
    refuse = () => 0,
    afterDot = () => 0,
    cleanUp = onTestFinished,
    role,
    ...further
  } = options;
  const mails = [];
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS', 'AUTH'],
    disableReverseLookup: true,
    closeTimeout: 100,
    onRcptTo({ address }, _session, done) {
      const responseCode = refuse(address);
      done(responseCode ? refusal(responseCode, `No ${address} here`) : null);
    },
    async onData(stream, { envelope, id }, done) {
      const mail = await simpleParser(stream).catch(done);
      // A sender that is killed halfway has sent nothing.
      if (!mail) return;
      mails.push({ ...mail, recipients: envelope.rcptTo.map(({ address }) => address) });
      const outcome = await afterDot(mail);
      if (outcome === 'drop') [...server.connections].find((each) => each.id === id).close();
      else done(outcome ? refusal(outcome) : null);
    },
    ...further,
  });
  server.on('error', () => {});
  const port = await listen(server.server, role);
  cleanUp(() => new Promise((resolve) => server.close(resolve)));
  return {
    url: `smtp://127.0.0.1:${port}`,
    mails,
    /** Waits for a mail to this address with such a subject, and takes it out of `mails`. */
    take: (address, subject) =>
      eventually(() => {
        const at = mails.findIndex(
          (m) => m.recipients.includes(address) && subject.test(m.subject),
        );
        if (at < 0) throw new Error(`No mail about ${subject} has come.`);
        return mails.splice(at, 1)[0];
      }),
  };
}
