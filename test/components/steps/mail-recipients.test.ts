// Mail to several recipients, and with attachments.
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createMessage } from '../../../engine/core/message.ts';
import { startExchange } from '../../../engine/kit/source.ts';
import { diagnose, SECRET, start } from '../../support/engine.ts';
import { startMailServer } from '../../support/mail-server.ts';
import { eventually } from '../../support/services.ts';
import { testProject, unsuccessful } from '../../support/suite.ts';

const projectWith = (keys) => `
channels:
  outgoing: { type: queue, retry: { attempts: 3, delay: 1ms } }
flows:
  enqueue: { steps: [send: { to: outgoing }] }
  send:
    from: { channel: outgoing }
    steps:
      - mail: { server: "\${SMTP_URL:smtp://mail.example}", from: shop@example.com, text: Hello, ${keys} }
`;

async function open(keys, behaviour, files) {
  const smtp = await startMailServer(behaviour);
  const environment = { SMTP_URL: smtp.url, TEAM: '"Ops, EU" <a@example.com>, b@example.com' };
  const app = await start({ 'flows/main.yaml': projectWith(keys), ...files }, { environment });
  return { ...app, mails: smtp.mails, send: (payload) => app.run('send', payload) };
}

const at = (...names) => names.map((name) => `${name}@example.com`);
const EVERY_KEY = `to: ["\${TEAM}", "\${{ payload.to }}"], cc: "\${{ payload.cc }}",
          bcc: { each: "\${{ payload.bcc }}" }, replyTo: "\${{ payload.replyTo }}"`;
const usual = { to: 'c@example.com', cc: null, bcc: [], replyTo: null };

test('each recipient gets one mail, and no header names a blind copy', async () => {
  const { send, mails } = await open(EVERY_KEY);
  await send({ ...usual, cc: 'D <d@example.com>', bcc: at('e', 'a'), replyTo: 'r@example.com' });
  await send(usual);
  expect(mails).toMatchObject([
    {
      recipients: at('a', 'b', 'c', 'd', 'e'),
      to: { text: at('a', 'b', 'c').join(', ') },
      cc: { text: 'd@example.com' },
      replyTo: { text: 'r@example.com' },
    },
    { recipients: at('a', 'b', 'c') },
  ]);
  expect(JSON.stringify(mails[0].headerLines)).not.toMatch(/bcc|\be@example/i);
  expect(['cc', 'reply-to'].filter((name) => mails[1].headers.has(name))).toEqual([]);
});

test('a value cannot add a recipient under any key, even as a list', async () => {
  const { send, mails } = await open(EVERY_KEY);
  const values = [
    'x@example.com, y@example.com',
    'x@example.com\r\nBcc: y@example.com',
    'all: x@example.com;',
    at('x', 'y'),
    { each: at('x', 'y') },
  ];
  for (const value of values) {
    for (const given of [{ to: value }, { cc: value }, { replyTo: value }, { bcc: [value] }]) {
      await expect(send({ ...usual, ...given })).rejects.toMatchObject({ code: 'unsafe' });
    }
  }
  await expect(send({ ...usual, bcc: 'x@example.com' })).rejects.toMatchObject({ code: 'mapping' });
  const crowd = at(...Array(98).keys());
  await expect(send({ ...usual, bcc: crowd })).rejects.toMatchObject({ code: 'too-large' });
  expect(mails).toEqual([]);
});

test('a retry and a replay go only to those who do not have the mail', async () => {
  const answers = { b: [451], c: [550, 550] };
  const { run, mails, deadLetters, engine } = await open(
    'to: [a@example.com, b@BÜCHER.example], cc: c..c@Example.com',
    {
      refuse: (address) => answers[address.replace('"', '')[0]]?.shift(),
      lenientAddressParsing: true,
    },
  );
  await run('enqueue');
  await eventually(async () => expect(await deadLetters()).toHaveLength(1));
  expect(JSON.stringify(await deadLetters())).toContain(
    'The mail server refused `cc` with 550. It has been sent to 2 of 3 recipients',
  );
  await engine.services.transport.deadLetters.replay({});
  await eventually(() => expect(mails).toHaveLength(3));
  const initials = ({ recipients }) => recipients.map((each) => each.replace('"', '')[0]);
  expect(mails.map(initials)).toEqual([['a'], ['b'], ['c']]);
  expect(new Set(mails.map(({ messageId, to }) => messageId + to.text)).size).toBe(1);
});

test('a note of who has a mail is still heeded in format 1', async () => {
  const smtp = await startMailServer();
  const environment = { SMTP_URL: smtp.url, ENGINE_SECRET: SECRET };
  const { rows, engine } = await start(projectWith('to: "a@example.com, b@example.com"'), {
    environment,
  });
  await rows(readFileSync(new URL('../../formats/mail-note-1.sql', import.meta.url), 'utf8'));
  const message = { ...createMessage(null, {}, 0), id: '01900000-0000-7000-8000-000000000000' };
  await engine.services.channel('outgoing')(startExchange('send', message));
  await eventually(() => expect(smtp.mails).toMatchObject([{ recipients: at('b') }]));
});

test('if who has the mail cannot be stored, it is not retried', async () => {
  const { send, rows } = await open('to: "${TEAM}"', { refuse: ([first]) => first === 'b' && 451 });
  await rows(
    `create trigger refuse before insert on engine_state begin select raise(abort, 'No'); end`,
  );
  await expect(send()).rejects.toMatchObject({
    kind: 'permanent',
    message: expect.stringContaining('1 of 2 recipients, but that could not be stored'),
  });
});

test('a refusal of all recipients is transient if one of them may pass later', async () => {
  const refuse = (address) => (address[0] === 'a' ? 452 : 550);
  const { send } = await open('to: "${TEAM}"', { refuse });
  await expect(send()).rejects.toMatchObject({
    kind: 'transient',
    message: 'The mail server refused address 1 of `to` with 452, address 2 of `to` with 550.',
  });
});

const ATTACHING = `to: a@example.com, maxAttachmentSize: 1KiB, attachments: [
          { name: "\${{ payload.name }}", payload: "\${{ payload.content }}" },
          { name: rows.csv, payload: [{ a: "=1" }], format: csv },
          { folder: out, name: "2026/\${{ payload.file }}", type: application/x-own } ]`;
const attached = { name: 'Grüße "1"; x=y.pdf', content: Buffer.from([0, 255, 10]), file: 'a.txt' };

test('attachments come from the message or from a folder, within their limit', async () => {
  const files = { 'out/2026/a.txt': 'a\n.\n', 'out/2026/large': 'x'.repeat(1020) };
  const { send, mails, folder } = await open(ATTACHING, {}, files);
  symlinkSync(join(folder, 'flows/main.yaml'), join(folder, 'out/2026/link'));
  await send(attached);
  for (const [change, code] of [
    [{ file: 'large' }, 'too-large'],
    [{ content: 'x'.repeat(1025) }, 'too-large'],
    [{ file: 'missing' }, 'file'],
    [{ file: '../../flows/main.yaml' }, 'unsafe'],
    [{ file: 'link' }, 'unsafe'],
    [{ name: 'a\r\nBcc: b@example.com' }, 'unsafe'],
    [{ content: { path: 'flows/main.yaml' } }, 'mapping'],
  ]) {
    await expect(send({ ...attached, ...change })).rejects.toMatchObject({ code });
  }
  expect(mails.map(({ attachments }) => attachments)).toMatchObject([
    [
      { filename: attached.name, contentType: 'application/pdf', content: attached.content },
      { filename: 'rows.csv', contentType: 'text/csv', content: Buffer.from("a\r\n'=1\r\n") },
      { filename: 'a.txt', contentType: 'application/x-own', content: Buffer.from('a\n.\n') },
    ],
  ]);
});

test.each([
  ['to: "a@example.com; b@example.com"', 'not a mail address'],
  ['to: a@example.com, attachments: [name: a]', '`payload`'],
  ['to: a@example.com, attachments: [{ name: a, payload: b, type: csv }]', 'media type'],
])('validate: %s', async (keys, message) => {
  const found = (await diagnose(projectWith(keys))).filter(
    ({ code }) => code !== 'unreachable-flow',
  );
  expect(found).toMatchObject([{ message: expect.stringContaining(message) }]);
});

test('a test sees the recipients and the attachments', async () => {
  const tests = await testProject({
    'flows/main.yaml': projectWith(`cc: [b@example.com, c@example.com], ${ATTACHING}`),
    'flows/main.test.yaml': `tests:
      - name: mail
        call: { flow: send, payload: { name: a.txt, content: b, file: c } }
        expect:
          mail:
            to: a@example.com
            cc: [b@example.com, c@example.com]
            bcc: null
            attachments: [{ name: a.txt, payload: b }, { name: rows.csv }, { name: c }]`,
  });
  expect([tests.length, unsuccessful(tests)]).toEqual([1, []]);
});
