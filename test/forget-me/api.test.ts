import { describe, expect, test } from 'vitest';
import { databases, transports } from '../support/engine.ts';
import { latch } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import { bearer, mailerLiteEvent, startForgetMe, startMailerLite } from './support.ts';

const ADDRESS = 'member@example.com';

test('the webhook route takes any well-formed JSON, and refuses the rest', async () => {
  const app = await startForgetMe();
  const path = await app.pathFor('mailerlite');
  const nested = (levels) => '['.repeat(levels) + ']'.repeat(levels);
  const status = async (...request) => (await app.post(path, ...request)).status;
  for (const body of ['null', '7', '"a"', '[]', '{}', nested(128)])
    expect(await status(body)).toBe(202);
  for (const body of ['', '{', nested(129)]) expect(await status(body)).toBe(400);
  expect(await status('{}', { 'content-type': 'text/plain' })).toBe(415);
  expect(await status(`"${'a'.repeat(2 * 1024 * 1024)}"`)).toBe(413);
});

test('the API needs its token, and is off without one', async () => {
  const [on, off] = [
    await startForgetMe(),
    await startForgetMe({ environment: { API_TOKEN: ' ' } }),
  ];
  for (const path of ['/api/lookups', '/api/erasures', '/api/imports/mailerlite']) {
    for (const headers of [{}, { authorization: 'Bearer ' }, { authorization: 'Bearer demo' }]) {
      expect((await on.post(path, { email: ADDRESS }, headers)).status).toBe(401);
      expect((await off.post(path, { email: ADDRESS }, headers)).status).toBe(404);
    }
  }
  expect((await on.get('/api/erasures/1')).status).toBe(401);
  for (const body of [null, [], { email: 7 }, { email: 'a@b.c, d@e.f' }]) {
    expect((await on.post('/api/erasures', body, bearer)).body).toMatchObject({ status: 400 });
  }
});

describe.each(databases)('on $name', (backend) => {
  test('the latest event wins and each is recorded once, in any order and all at once', async () => {
    const app = await startForgetMe({ backend });
    const people = Array.from({ length: 6 }, (_, n) => `n${n}@example.com`);
    const history = ['created', 'updated', 'unsubscribed'];
    const posts = people.flatMap((email, n) =>
      [n % 3, (n + 1) % 3, (n + 2) % 3, n % 2].map((at) =>
        mailerLiteEvent(email, history[at], `2026-03-0${at + 1}T00:00:00Z`),
      ),
    );
    await Promise.all([...posts, { events: posts }].map((body) => app.webhook('mailerlite', body)));
    await eventually(async () => {
      expect(await app.rows('select * from engine_queue_messages')).toEqual([]);
    });
    for (const email of people) {
      const recorded = { status: 'unsubscribed', history: history.map((status) => ({ status })) };
      expect(await app.lookUp(email)).toMatchObject([recorded]);
    }
  });

  test('an import is reported, is safe to repeat, and overrules no webhook', async () => {
    const app = await startForgetMe({ backend });
    await app.webhook('mailerlite', mailerLiteEvent(ADDRESS, 'unsubscribed'));
    await app.shows(ADDRESS, { mailerlite: 'unsubscribed' });
    const rows = [
      'Export',
      '',
      'City;E-mail Address',
      `Cork;${ADDRESS}`,
      'Köln;Zoë@Example.com',
      'Oslo;none',
      'Köln;zoë@example.com',
    ];
    const upload = (bytes, provider = 'mailerlite') =>
      app.post(`/api/imports/${provider}`, bytes, { ...bearer, 'content-type': 'text/csv' });
    for (const bytes of [
      Buffer.from(rows.join('\r\n'), 'latin1'),
      Buffer.from(`\ufeff${rows.join('\n')}`, 'utf16le'),
    ]) {
      const refusals = [{ line: 6, reason: 'This is not a mail address.' }];
      expect((await upload(bytes)).body).toEqual({
        rows: 4,
        taken: 3,
        refused: 1,
        skipped: 3,
        refusals,
      });
    }
    expect(await app.lookUp('zoë@example.com')).toMatchObject([
      { status: 'created', history: [{ event: 'imported' }] },
    ]);
    await app.shows(ADDRESS, { mailerlite: 'unsubscribed' });
    await app.webhook('mailerlite', mailerLiteEvent('zoë@example.com', 'unsubscribed'));
    await app.shows('zoë@example.com', { mailerlite: 'unsubscribed' });

    expect((await upload('Email,E-mail\na@example.com,b@example.com')).body.detail).toMatch(
      /E-mail/,
    );
    for (const provider of ['drip', 'constructor'])
      expect((await upload('Email', provider)).status).toBe(404);
  });

  test('an unknown erasure is not found, whatever its id looks like', async () => {
    const app = await startForgetMe({ backend });
    for (const id of [crypto.randomUUID(), '%00', "'"]) {
      expect((await app.get(`/api/erasures/${id}`, bearer)).status).toBe(404);
    }
  });
});

describe.each(transports)('with $name', (backend) => {
  test('asking many times at once opens one erasure, and sends one receipt', async () => {
    const app = await startForgetMe({ backend });
    const { open: answer, opened: answered } = latch();
    app.mailerlite.before = () => answered;
    const ids = await Promise.all(Array.from({ length: 8 }, () => app.erase(ADDRESS)));
    expect(new Set(ids).size).toBe(1);
    answer();
    await app.smtp.take(ADDRESS, /received/);
    await app.smtp.take(ADDRESS, /complete/);
    expect([app.mailerlite.forgotten, app.smtp.mails]).toEqual([[ADDRESS], []]);
  });

  test('a provider that hangs holds up no other, however many wait for it', async () => {
    const classic = await startMailerLite();
    const environment = {
      MAILERLITE_CLASSIC_API_KEY: 'classic-key',
      MAILERLITE_CLASSIC_BASE_URL: classic.url,
    };
    const app = await startForgetMe({ backend, environment });
    const waiting = [];
    app.mailerlite.before = () => new Promise((resolve) => waiting.push(resolve));
    await Promise.all(Array.from({ length: 30 }, (_, n) => app.erase(`n${n}@example.com`)));
    await eventually(() => expect(classic.forgotten).toHaveLength(30));
    expect(waiting.length).toBeLessThanOrEqual(8);
    app.mailerlite.before = () => 0;
    for (const answer of waiting) answer();
    await eventually(() => expect(app.mailerlite.forgotten).toHaveLength(30));
  });
});
