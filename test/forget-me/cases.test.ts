// The YAML tests have the details, on SQLite. These take every statement through both databases.
import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { latch } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import { range } from '../support/transport.ts';
import {
  ADMIN_TOKEN,
  bearer,
  endWaits,
  mailerLiteEvent,
  OPERATOR,
  startForgetMe,
  teachableEvent,
} from './support.ts';
import { signIn, visitorOf } from './visitor.ts';

const ADDRESS = 'member@example.com';
const DAY = 86_400_000;

describe.each(databases)('on $name', (backend) => {
  async function open(environment = {}) {
    let late = 0;
    const app = await startForgetMe({ backend, environment, now: () => Date.now() + late });
    const operator = visitorOf(app, { authorization: `Bearer ${ADMIN_TOKEN}` });
    async function act(id, path, fields) {
      expect((await operator.submit(`/operator/erasures/${id}/${path}`, fields)).status).toBe(303);
    }
    const tasks = (id, details) =>
      eventually(async () =>
        expect((await app.erasure(id)).providers.map(({ detail }) => detail)).toEqual(details),
      );
    function pass(days) {
      late += days * DAY;
    }
    return { ...app, operator, act, tasks, pass };
  }

  test('a case is held, extended, retained, reviewed, checked and pruned', async () => {
    const app = await open({ ERASURE_GRACE: '1d' });
    await app.webhook('teachable', teachableEvent(ADDRESS));
    await app.shows(ADDRESS, { teachable: 'created' });
    const id = await app.erase(ADDRESS);
    await app.act(id, 'decide/hold', { reason: 'A NUL \0 and <b>.' });
    await app.act(id, 'decide/extend', { reason: 'Many systems.' });
    app.pass(1);
    await endWaits(app);
    await app.run('revive-tasks');
    expect(await app.erasure(id)).toMatchObject({ status: 'held', cancellableUntil: null });
    expect(app.mailerlite.calls).toBe(0);
    await app.act(id, 'decide/resume');
    const review = new Date(Date.now() + 20 * DAY).toISOString().slice(0, 10);
    await app.act(id, 'tasks/teachable/retain', { ground: 'Tax law.', review });
    await app.smtp.take(ADDRESS, /request is complete/);
    expect((await app.operator.get(`/operator/erasures/${id}`)).text).toContain('and &lt;b&gt;.');

    app.pass(40);
    const { completedAt } = await app.erasure(id);
    await endWaits(app);
    await app.tasks(id, ['still-there', 'review-due']);
    await app.act(id, 'tasks/mailerlite/returned');
    await app.act(id, 'tasks/teachable/done');
    const ended = { endedAt: expect.any(String) };
    expect(await app.erasure(id)).toMatchObject({ completedAt, followUps: [ended, ended] });
    await eventually(async () => {
      const { notices } = await app.erasure(id);
      expect(notices.filter(({ sentAt }) => sentAt).map(({ kind }) => kind)).toEqual([
        'acknowledgement',
        'extension',
        'receipt',
      ]);
    });
    app.pass(1100);
    for (const flow of ['remind-of-unsent', 'prune-rows', 'prune-deleted-people'])
      await app.run(flow);
    expect(await app.rows('select * from erasure_log')).toEqual([]);
  });

  test('late evidence is followed up, under either spelling of its domain', async () => {
    const app = await open();
    const id = await app.erase('ann@bücher.example');
    await app.reaches(id, 'completed');
    await app.webhook('teachable', teachableEvent('ann@xn--bcher-kva.example'));
    await app.tasks(id, ['queued', 'late-evidence']);
    const [followUp] = (await app.erasure(id)).followUps;
    expect((await app.smtp.take(OPERATOR, /attention/)).text).toContain(followUp.id);
    await app.run(
      'take-passed-on-request',
      { email: 'ann@bücher.example', event: 'redact' },
      { provider: 'mailerlite', eventId: 'a', signed: true },
    );
    expect(await app.rows('select id from erasures where follows is null')).toEqual([{ id }]);
  });

  test('what a provider does while the request is being refused is recorded', async () => {
    const app = await open();
    const [asked, answer] = [latch(), latch()];
    app.mailerlite.before = () => asked.open() ?? answer.opened;
    const id = await app.erase(ADDRESS);
    await asked.opened;
    await app.act(id, 'decide/refuse', { reason: 'Not theirs.' });
    expect((await app.smtp.take(ADDRESS, /refused/)).text).toContain('may have been asked');
    answer.open();
    await app.tasks(id, ['queued']);
    expect((await app.erasure(id)).status).toBe('refused');
  });

  test('taps that come together open one erasure, and of two decisions one is turned down', async () => {
    const app = await open();
    await app.webhook('teachable', teachableEvent(ADDRESS));
    await app.shows(ADDRESS, { teachable: 'created' });
    const person = await signIn(app, ADDRESS);
    await Promise.all(range(4).map(() => person.submit('/forget')));
    const [{ id }, ...others] = await app.rows('select id from erasures');
    expect(others).toEqual([]);
    const replies = await Promise.all(
      ['done', 'nothing-found', 'returned'].map((action) =>
        app.operator.submit(`/operator/erasures/${id}/tasks/teachable/${action}`),
      ),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([303, 409, 409]);
    expect(
      await app.rows("select number from erasure_log where provider = 'teachable'"),
    ).toHaveLength(1);
  });

  test('an answer that comes during a hold is recorded, and completes nothing until it is lifted', async () => {
    const app = await open();
    const [asked, answer] = [latch(), latch()];
    app.mailerlite.before = () => asked.open() ?? answer.opened;
    const id = await app.erase(ADDRESS);
    await asked.opened;
    await app.act(id, 'decide/hold', { reason: 'A dispute.' });
    answer.open();
    await app.tasks(id, ['queued']);
    expect((await app.erasure(id)).status).toBe('held');
    await app.act(id, 'decide/resume');
    expect((await app.erasure(id)).status).toBe('completed');
  });

  test('a person cancels in the portal, and nobody else can', async () => {
    const app = await open({ ERASURE_GRACE: '1h' });
    const [visitor, other] = [await signIn(app, ADDRESS), await signIn(app, 'other@example.com')];
    await visitor.submit('/forget');
    expect((await other.submit('/forget/cancel')).status).toBe(409);
    expect((await visitor.submit('/forget/cancel')).status).toBe(303);
    expect((await visitor.get('/')).text).toContain('was cancelled');
    expect(app.mailerlite.calls).toBe(0);
  });

  test('the list is searched by address and by reference, and has pages', async () => {
    const app = await open({ ERASURE_GRACE: '1h', SMTP_URL: '' });
    const ids = await Promise.all(range(205).map((n) => app.erase(`p${n}@example.com`)));
    const listed = async (path) => {
      const { text, status } = await app.operator.get(path);
      expect(status).toBe(200);
      return [...text.matchAll(/href="\/operator\/erasures\/([\w-]+)"/g)].map(([, id]) => id);
    };
    const pages = [await listed('/operator'), await listed('/operator?page=2')];
    expect(pages.map(({ length }) => length)).toEqual([200, 5]);
    expect(pages.flat().sort()).toEqual(ids.toSorted());

    async function search(text) {
      const { location } = (await app.operator.submit('/operator/search', { text })).headers;
      expect(location).not.toContain('example');
      return listed(location);
    }
    for (const text of [' P7@Example.com', ids[7], ids[7].slice(-8).toUpperCase()]) {
      expect(await search(text)).toEqual([ids[7]]);
    }
    const copy = await app.askForCopy('p7@example.com');
    expect((await search('p7@example.com')).sort()).toEqual([ids[7], copy].sort());
    for (const text of ['p7@example', "'%\0", 'x@example.com'])
      expect(await search(text)).toEqual([]);
    expect(await listed('/operator?find=%00&page=x&show=held')).toEqual([]);
  });

  test('a dry run knows who is on record', async () => {
    const app = await open();
    await app.webhook('mailerlite', mailerLiteEvent(ADDRESS));
    await app.shows(ADDRESS, { mailerlite: 'created' });
    const { body } = await app.post('/api/erasures', { email: ADDRESS, dryRun: true }, bearer);
    expect(body).toMatchObject({ providers: [{ onRecord: true }], notAsked: ['teachable'] });
  });
});
