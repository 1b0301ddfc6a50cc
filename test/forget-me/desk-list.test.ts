import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { CLIENT, startIssuer, travel } from '../support/issuer.ts';
import { EVERY_STATE, NOW, openDesk, seedEveryState, wordsOf } from './desk.ts';
import { OPERATOR } from './support.ts';
import { visitorOf } from './visitor.ts';

const idsIn = (html) => [...html.matchAll(/\/operator\/erasures\/([\w-]+)"/g)].map(([, id]) => id);
const rowOf = (html, id) => html.split('<tr>').find((row) => idsIn(row).includes(id));
const badgesIn = (html) => [...html.matchAll(/class="status[^>]*>([^<]+)/g)].map(([, is]) => is);
const navigationOf = (html) => /<nav class="navigation".*?<\/nav>/s.exec(html)?.[0];

describe.each(databases)('on $name', (backend) => {
  async function open() {
    const desk = await openDesk({ backend });
    await seedEveryState(desk);
    return { ...desk, list: async (query) => (await desk.operator.get(`/operator?${query}`)).text };
  }

  test('each tab has the right requests, and says how many', async () => {
    const { list } = await open();
    const all = Object.keys(EVERY_STATE);
    const tabs = {
      open: all.filter((id) => !['completed', 'refused', 'sending', 'stuck'].includes(id)),
      waiting: ['manual', 'failed', 'nobody', 'unapproved', 'review', 'stuck', 'again'],
      overdue: ['late'],
      failed: ['failed', 'held'],
      held: ['held'],
      unsent: ['sending', 'stuck'],
      completed: ['completed', 'sending', 'stuck'],
      all,
    };
    for (const [tab, ids] of Object.entries(tabs)) {
      const page = await list(`show=${tab}`);
      expect(idsIn(page).sort(), tab).toEqual(ids.toSorted());
      expect(wordsOf(page)).toContain(
        'Open 11 Waiting 7 Overdue 1 Failed 2 Held 1 Unsent 2 Completed 3 All 15',
      );
    }
    expect(wordsOf(await list('page=2'))).toMatch(/Open 11 .* no requests on this page/);
    expect(wordsOf(await list('find=nothing'))).toMatch(/Open 0 .* All 0 .* no requests/);
  });

  test('each request has the right badges', async () => {
    const page = await (await open()).list('show=all');
    const badges = Object.keys(EVERY_STATE).map((id) => [id, badgesIn(rowOf(page, id)).join(', ')]);
    expect(Object.fromEntries(badges)).toEqual({
      running: 'Running',
      manual: '1 waiting for you',
      failed: '1 failed',
      nobody: 'Nobody to ask',
      unapproved: 'Needs approval',
      grace: 'In its grace period',
      held: 'On hold',
      review: 'Ready for review',
      today: 'Running',
      late: 'Overdue, Running',
      completed: 'Completed',
      refused: 'Refused',
      sending: 'Completed, Mail not sent',
      stuck: 'Completed, Mail not sent',
      again: '1 waiting for you',
    });
  });

  test('a request is overdue once its due day has ended in its own zone', async () => {
    const { list, clock, seed } = await open();
    await seed('older', { time_zone: null, overdue_at: null, due_at: '2026-03-10T00:10:00.000Z' });
    expect(wordsOf(rowOf(await list(''), 'today'))).toContain('Due 10 Mar 2026 Running');
    expect(wordsOf(rowOf(await list(''), 'older'))).toContain('Due 10 Mar 2026 (UTC)');
    for (const [now, ids] of [
      ['2026-03-10T22:59:59.999Z', ['late']],
      ['2026-03-10T23:00:00.000Z', ['late', 'again', 'today']],
      ['2026-03-11T00:00:00.000Z', ['late', 'again', 'today', 'older']],
    ]) {
      clock.now = now;
      expect(idsIn(await list('show=overdue'))).toEqual(ids);
      expect(badgesIn(await list('')).filter((is) => is === 'Overdue')).toHaveLength(ids.length);
    }
  });

  test('a follow-up says what it follows and why, and is found by that reference', async () => {
    const { list, seed } = await open();
    await seed('first-0a1b2c3d', EVERY_STATE.completed);
    await seed('second-4e5f6a7b', { ...EVERY_STATE.again, follows: 'first-0a1b2c3d' });
    const page = await list('show=all&find=0a1b2c3d');
    expect(idsIn(page)).toEqual(['second-4e5f6a7b', 'first-0a1b2c3d']);
    expect(wordsOf(page)).toContain(
      'Follow-up 4e5f6a7b of 0a1b2c3d, because a check found the person still at the service',
    );
  });

  test('one view adds one entry to the log, with the requests whose addresses it showed', async () => {
    const { list, operator } = await open();
    const shown = idsIn(await list('show=waiting')).filter((id) => id !== 'stuck');
    const entries = (await operator.get('/operator/log.csv')).text.match(/.*,listed,.*/g);
    expect(entries).toHaveLength(1);
    expect(entries[0].replaceAll('""', '"')).toContain(JSON.stringify({ requests: shown }));
  });

  test('the views that showed an address are found again by its request', async () => {
    const { list, run, clock } = await open();
    await list('show=held');
    clock.now = '2026-03-12T00:00:01.000Z';
    await list('show=open');
    const views = async (id) => (await run('find-list-views', id))[0].payload.map(({ at }) => at);
    expect(await views('held')).toEqual([NOW, clock.now]);
    expect(await views('manual')).toEqual([clock.now]);
    expect(await views('completed')).toEqual([]);
  });

  test('the reminder says what kind each request is, and which are overdue', async () => {
    const { run, smtp, url } = await open();
    await run('remind-operator');
    const { text } = await smtp.take(OPERATOR, /1 overdue, 2 due within a week/);
    expect(text.trim().split('\n')).toEqual([
      'Days are in the time zone Europe/Berlin, unless another is named.',
      '',
      '- Overdue, was due on 9 March 2026: Request for a copy',
      `  ${url}/operator/erasures/late`,
      '- Due on 10 March 2026: Follow-up, because a check found the person still at the service',
      `  ${url}/operator/erasures/again`,
      '- Due on 10 March 2026: Erasure',
      `  ${url}/operator/erasures/today`,
    ]);
  });

  test("the providers' page shows a failure without the call", async () => {
    const { text } = await (await open()).operator.get('/operator/providers');
    expect(wordsOf(text)).toMatch(/10 Mar 2026: It answered 403\. Request/);
    expect(text).not.toContain('payload');
  });
});

test('the navigation bar offers each role what it can do, and is not on other pages', async () => {
  const issuer = await startIssuer();
  const desk = await openDesk({
    environment: {
      ADMIN_OIDC_ISSUER: issuer.url,
      ADMIN_OIDC_CLIENT_ID: CLIENT.id,
      ADMIN_OIDC_CLIENT_SECRET: CLIENT.secret,
      ADMIN_VIEWERS: '@example.com',
    },
  });
  desk.clock.now = new Date().toISOString();
  await desk.seed('manual', EVERY_STATE.manual);
  issuer.allow(`${desk.url}/operator/openid`);
  issuer.person = { email: 'viewer@example.com', email_verified: true };
  const { cookie } = await travel(`${desk.url}/operator/openid`);
  const viewer = Object.assign(visitorOf(desk), { cookie });

  for (const path of ['', '/providers', '/exports', '/erasures/manual']) {
    const full = (await desk.operator.get(`/operator${path}`)).text;
    expect(wordsOf(navigationOf(full)).trim()).toBe('Requests Enter a request Providers Exports');
    const { text } = await viewer.get(`/operator${path}`);
    expect(wordsOf(navigationOf(text)).trim()).toBe('Requests Providers Exports');
    expect(text).not.toMatch(/new-request|report\.csv|Check now|\d waiting for you/);
  }
  expect((await viewer.get('/operator/report.csv')).status).toBe(403);
  for (const path of ['/operator/sign-in', '/'])
    expect(navigationOf((await viewer.get(path)).text)).toBeUndefined();
});
