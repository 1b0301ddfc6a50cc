import { expect, test } from 'vitest';
import { diagnose, start } from '../../support/engine.ts';
import { refusal, startMailServer } from '../../support/mail-server.ts';
import { latch } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';

const project = `
flows:
  send:
    steps:
      - mail:
          server: \${SMTP_URL}
          from: Shop <shop@example.com>
          to: \${{ payload.to }}
          subject: About \${{ payload.topic }}
          text: Grüße
        retry: { attempts: 2, delay: 1ms }
`;

async function open(behaviour, { query = '' } = {}) {
  const smtp = await startMailServer(behaviour);
  const SMTP_URL = smtp.url + query;
  const { run, engine } = await start(project, { environment: { SMTP_URL } });
  return { smtp, engine, send: (to = 'a@example.com', topic = 'it') => run('send', { to, topic }) };
}

const never = () => new Promise(() => {});
const UNKNOWN = {
  code: 'unknown-outcome',
  kind: 'permanent',
  message: expect.stringContaining('may have been sent'),
};

test('a value cannot add a header or a recipient', async () => {
  const { smtp, send } = await open();
  await send("o'hara+1@example.com", 'é\r\nBcc: other@example.com');
  for (const to of [
    'a@example.com, b@example.com',
    'a@example.com\nb@example.com',
    'a@example.com <b@example.com>',
    '',
  ]) {
    await expect(send(to)).rejects.toMatchObject({ code: 'unsafe', kind: 'permanent' });
  }
  expect(smtp.mails).toMatchObject([
    {
      recipients: ["o'hara+1@example.com"],
      subject: 'About é Bcc: other@example.com',
      text: expect.stringMatching(/^Grüße/),
    },
  ]);
});

test.each([
  [451, 'transient', 2],
  [550, 'permanent', 1],
])(
  'a refusal with %i is %s, and is reported without the address',
  async (status, kind, attempts) => {
    const asked = [];
    const { send } = await open({ refuse: (address) => asked.push(address) && status });
    const message = `The mail server refused the message with ${status}.`;
    await expect(send('a@example.com')).rejects.toMatchObject({ code: 'mail', kind, message });
    expect(asked).toHaveLength(attempts);
  },
);

test.each([
  ['554 at the greeting', { onConnect: (_, done) => done(refusal(554)) }, 554],
  ['421 at the greeting', { onConnect: (_, done) => done(refusal(421)) }, 421],
  ['a demand for a login', { disabledCommands: ['STARTTLS'] }, 530],
  ['530 for the recipient', { refuse: () => 530 }, 530],
  ['421 after the final dot', { afterDot: () => 421 }, 421],
])('%s is about the connection, and transient', async (_, behaviour, status) => {
  const { send } = await open(behaviour);
  const message = `The mail server refused the connection with ${status}.`;
  await expect(send()).rejects.toMatchObject({ code: 'mail', kind: 'transient', message });
});

test('a refused STARTTLS is transient', async () => {
  const { send } = await open({}, { query: '?requireTLS=true' });
  await expect(send()).rejects.toMatchObject({ code: 'mail', kind: 'transient', status: 500 });
});

test.each([
  ['silence', never, '?socketTimeout=400', UNKNOWN, 1],
  ['a dropped connection', () => 'drop', '', UNKNOWN, 1],
  ['554', () => 554, '', { code: 'mail', kind: 'permanent' }, 1],
  ['451', () => 451, '', { code: 'mail', kind: 'transient' }, 2],
])('%s after the final dot, on a used connection', async (_, answer, query, failure, copies) => {
  const afterDot = ({ subject }) => subject === 'About it' && answer();
  const { smtp, send } = await open({ afterDot }, { query });
  await send('a@example.com', 'before');
  await expect(send()).rejects.toMatchObject(failure);
  await send('a@example.com', 'after');
  expect(smtp.mails.filter(({ subject }) => subject === 'About it')).toHaveLength(copies);
});

test('silence before the final dot is transient', async () => {
  const { send } = await open({ onRcptTo() {} }, { query: '?socketTimeout=200' });
  await expect(send()).rejects.toMatchObject({ code: 'network', kind: 'transient' });
});

test('a stop hands back a mail only if its text has not gone', async () => {
  const asked = [];
  const onRcptTo = ({ address }, _, done) => asked.push(address) && address[0] === 'a' && done();
  const { smtp, engine, send } = await open({ onRcptTo, afterDot: never });
  const failures = ['a', 'b'].map((name) => send(`${name}@example.com`).catch((error) => error));
  await eventually(() => expect([asked.length, smtp.mails.length]).toEqual([2, 1]));
  await engine.stop();
  expect(await Promise.all(failures)).toMatchObject([UNKNOWN, { code: 'stopping' }]);
});

test('mails on which the server is slow hold up no other', async () => {
  const { opened, open: answer } = latch();
  const { smtp, send } = await open({
    afterDot: ({ subject }) => subject === 'About it' && opened,
  });
  const slow = Array.from({ length: 6 }, () => send());
  await send('a@example.com', 'another');
  answer();
  await Promise.all(slow);
  expect(smtp.mails).toHaveLength(7);
});

test('a server that is no SMTP URL is refused at start-up', async () => {
  const found = await diagnose(project, { SMTP_URL: 'mail.example.com:587' });
  expect(found).toContainEqual(expect.objectContaining({ line: 6, code: 'invalid-value' }));
});

test.each([
  ['Acme (Europe)', 'Acme (Europe)'],
  ['Acme: Orders; EU', 'Acme: Orders; EU'],
  ['Müller, Söhne [DE]', 'Müller, Söhne [DE]'],
  ['"Acme \\"EU\\", Ltd"', 'Acme "EU", Ltd'],
])('the sender %s is called %s', async (written, name) => {
  const smtp = await startMailServer();
  const { run } = await start(project.replace('Shop <shop@example.com>', '${FROM}'), {
    environment: { SMTP_URL: smtp.url, FROM: `${written} <shop@example.com>` },
  });
  await run('send', { to: 'a@example.com', topic: 'it' });
  expect(smtp.mails[0].from.value).toEqual([{ name, address: 'shop@example.com' }]);
});
