import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { NOW, openDesk, wordsOf } from './desk.ts';
import { bearer } from './support.ts';

const ADDRESS = 'member@example.com';
const ENTRY = {
  email: ADDRESS,
  kind: 'erasure',
  language: 'de',
  origin: 'phone',
  day: '2026-03-01',
};

async function open(options) {
  const desk = await openDesk(options);
  const submit = (more) => desk.operator.submit('/operator/new-request', { ...ENTRY, ...more });
  const preview = async (more) => wordsOf((await submit(more)).text);
  const enter = async (more) => (await submit({ ...more, confirmed: 'yes' })).headers.location;
  return { ...desk, submit, preview, enter };
}

const fieldsAtFault = (html) => [...html.matchAll(/id="(\w+)-problem"/g)].map(([, name]) => name);

test('bad input returns to the form, with its values and a message at the field', async () => {
  const { submit, rows } = await open();
  for (const [name, value] of [
    ['email', '"><b>member'],
    ['email', ''],
    ['kind', 'other'],
    ['origin', 'pigeon'],
    ...['', 'soon', '2026-02-30', '1999-12-31', '2026-03-11'].map((day) => ['day', day]),
  ]) {
    const { status, text } = await submit({ [name]: value, confirmed: 'yes' });
    expect([status, fieldsAtFault(text)], value).toEqual([400, [name]]);
    expect(text).toContain('<option value="de" selected>');
    expect(text).toContain(`type="date" value="${name === 'day' ? value : ENTRY.day}"`);
    expect(text).not.toContain('<b>');
  }
  const { text } = await submit({ email: 'member', day: '2027-01-01' });
  expect(fieldsAtFault(text)).toEqual(['email', 'day']);
  expect(text).toContain('name="email" value="member"');
  expect(text).toContain('up to today, which is 10 March 2026');
  expect(await rows('select id from erasures')).toEqual([]);
});

test("the form offers today in the portal's zone, and the preview says when a deadline has passed", async () => {
  const { operator, preview } = await open();
  expect((await operator.get('/operator/new-request')).text).toContain('value="2026-03-10"');
  const due = (day, remark) =>
    `It is due by ${day} 2026, in the time zone Europe/Berlin. ${remark}`;
  expect(await preview({ day: '2026-03-10' })).toContain(due('10 April', 'MailerLite will be'));
  expect(await preview({ day: '2026-02-10' })).toContain(due('10 March', 'That is today.'));
  expect(await preview({ day: '2026-02-09' })).toContain(due('9 March', 'That day has already'));
});

test.each([
  ['Europe/Berlin', '2026-03-01', '2026-02-28T23:00:00.000Z'],
  ['America/Santiago', '2025-09-07', '2025-09-07T04:00:00.000Z'],
  ['Pacific/Kiritimati', '2026-03-10', '2026-03-09T10:00:00.000Z'],
  ['Pacific/Pago_Pago', '2026-03-10', NOW],
  ['Europe/Berlin', '2026-03-01T10:00:00-01:00', '2026-03-01T11:00:00.000Z'],
])('in %s, a request of %s came at %s', async (zone, receivedAt, requestedAt) => {
  const { post, erasure } = await open({ environment: { PORTAL_TIME_ZONE: zone } });
  const { body } = await post('/api/erasures', { email: ADDRESS, receivedAt }, bearer);
  expect(await erasure(body.id)).toMatchObject({ requestedAt });
});

describe.each(databases)('with an open request, on $name', (backend) => {
  async function withOpenRequest(kind = 'erasure') {
    const desk = await open({
      backend,
      environment: { PORTAL_TIME_ZONE: 'UTC', ERASURE_GRACE: '1d' },
    });
    desk.mailerlite.before = () => 403;
    const path = await desk.enter({ kind, day: '2026-02-20' });
    return { ...desk, path };
  }

  test.each(['erasure', 'access'])('an entry joins it only if both are for %s', async (kind) => {
    const { submit, preview, enter, path } = await withOpenRequest(kind);
    const { text } = await submit({ kind });
    expect(text).toContain(`href="${path}"`);
    expect(wordsOf(text)).toMatch(
      /This joins .* deadline stays 20 March 2026.* MailerLite has a task already, which stays/,
    );
    expect(text).not.toContain('will be asked');
    expect(await enter({ kind })).toBe(path);

    const other = await preview({ kind: kind === 'access' ? 'erasure' : 'access' });
    expect(other).toMatch(/It is due by 1 April 2026.* MailerLite will be asked/);
  });

  test('an earlier day moves its deadline to the day that the preview gave', async () => {
    const { preview, enter, operator, path, rows } = await withOpenRequest();
    const due = async () => (await rows('select due_at from erasures'))[0].due_at.slice(0, 10);
    expect(await preview({ day: '2026-01-31' })).toMatch(
      /moves from 20 March 2026 to 28 February 2026.* already passed/,
    );
    await enter({ day: '2026-01-31' });
    expect(await due()).toBe('2026-02-28');

    await operator.submit(`${path}/decide/extend`, { reason: 'Many records.' });
    expect(await preview({ day: '2026-01-15' })).toContain('from 30 April 2026 to 15 April 2026');
    await enter({ day: '2026-01-15' });
    expect(await due()).toBe('2026-04-15');
  });

  test('its deadline is counted in its own zone', async () => {
    const { preview, rows } = await withOpenRequest();
    await rows("update erasures set time_zone = 'America/New_York'");
    expect(await preview({ day: '2026-02-01' })).toContain(
      'to 28 February 2026, in the time zone America/New_York',
    );
  });

  test('during a hold, no service is said to be asked', async () => {
    const { preview, operator, path, rows } = await withOpenRequest();
    await operator.submit(`${path}/decide/hold`, { reason: 'A lawsuit.' });
    await rows('delete from tasks');
    const words = await preview();
    expect(words).toMatch(
      /It is on hold, and stays so.* MailerLite will wait for the end of the hold/,
    );
    expect(words).not.toContain('will be asked');
  });

  test('the preview says that the entry approves a request which a provider passed on', async () => {
    const desk = await open({ backend });
    await desk.run('open-erasure', { email: ADDRESS, origin: 'mailerlite', approved: false });
    expect(await desk.preview()).toMatch(
      /this approves it.* MailerLite has a task already, which will now start\./,
    );
  });
});
