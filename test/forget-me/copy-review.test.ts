import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { databases, start } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { collect, wordsOf } from './copy-pages.ts';
import { ADDRESS, stripeCustomer } from './records.ts';

async function replace(app, name, text, form) {
  const { text: html } = form ?? (await app.operator.get(`${app.path}/copy/teachable/replacement`));
  const [, replaces] = /name="replaces" value="([^"]+)"/.exec(html);
  return app.upload('teachable/replacement', name, text, { replaces });
}

describe.each(databases)('on $name', (backend) => {
  test('one form leaves out fields of several records, at any depth and in every view', async () => {
    const app = await collect({ backend });
    const form = await app.form();
    form.ticked.add('mailchimp/0 last_note note').add('mailchimp/0 tags 1');
    form.ticked.add('stripe/0 metadata referred_by').add('stripe/0 currency');
    const saved = await form.save({ afterwards: 'release' });
    expect(saved.headers.location).toBe(`${app.path}/confirm/release`);
    expect((await form.save()).status, 'a second tap').toBe(303);
    expect((await app.form()).ticked).toEqual(form.ticked);
    expect(await app.changes()).toEqual([
      ['left-out', 'mailchimp', 'Left out of record 1: last_note › note, tags › item 2.'],
      ['left-out', 'stripe', 'Left out of record 1: currency, metadata › referred_by.'],
    ]);

    const person = await app.release();
    for (const path of ['/copy', '/copy/my-data.html', '/copy/my-data.json']) {
      const { text } = await person.get(path);
      expect(text).toContain('48113');
      expect(text).not.toMatch(/A neighbour rang|Spring sale|other@example|12\.50|"eur"/);
    }
    const { providers, partsLeftOut } = await app.data();
    expect(partsLeftOut).toEqual(['mailchimp', 'stripe']);
    expect(providers.mailchimp[0].tags).toEqual([{ id: 1181, name: 'Customer' }]);

    const later = await app.form();
    later.ticked.delete('mailchimp/0 tags 1');
    later.ticked.add('mailchimp/0');
    await later.save();
    await (await app.form()).save();
    expect((await app.changes()).slice(2).map(([, , note]) => note)).toEqual([
      'Left out of record 1: all of it. Put back into record 1: tags › item 2. The copy had already been released.',
    ]);
    expect((await app.data()).providers.mailchimp).toEqual([]);
  });

  test('of two officers who save at once, one is told, and loses no tick', async () => {
    const app = await collect({ backend });
    const forms = [await app.form(), await app.form()];
    forms[0].ticked.add('stripe/0 phone');
    forms[1].ticked.add('stripe/0 name');
    const replies = await Promise.all(forms.map((form) => form.save({ afterwards: 'release' })));
    expect(replies.map(({ status }) => status).sort()).toEqual([303, 409]);
    expect((await app.form()).ticked.size).toBe(1);

    const refused = replies.find(({ status }) => status === 409);
    expect(refused.text).toMatch(/Nothing was saved/);
    expect(refused.text.match(/<mark>/g)).toHaveLength(2);
    expect((await app.formIn(refused).save()).status).toBe(303);
    expect([...(await app.form()).ticked]).toEqual(['stripe/0 name', 'stripe/0 phone']);
  });

  test('a file is replaced before and after the release, and no older form judges it', async () => {
    const app = await collect({ backend, byHand: true });
    const beforeFile = await app.form();
    expect((await beforeFile.save({ afterwards: 'release' })).headers.location).toContain(
      '/copy?saved',
    );
    await app.upload('teachable', 'wrong.csv', 'wrong');
    expect((await beforeFile.save({ afterwards: 'release' })).status).toBe(409);

    const form = await app.form();
    const { location } = (await form.save({ replace: 'teachable' })).headers;
    const fileForm = await app.operator.get(location);
    expect((await replace(app, 'empty.csv', '', fileForm)).status).toBe(400);
    expect((await replace(app, 'better.csv', 'better', fileForm)).status).toBe(303);
    expect(await replace(app, 'late.csv', 'late', fileForm)).toMatchObject({
      status: 409,
      text: expect.stringContaining('better.csv'),
    });
    form.ticked.add('teachable/0');
    const stale = await form.save();
    expect(stale.text).toContain('1 of your ticks could not be kept');
    expect(app.formIn(stale).ticked.size).toBe(0);

    const person = await app.release();
    const record = async () => [
      await app.rows('select * from erasures'),
      await app.rows('select * from tasks order by provider'),
    ];
    const before = await record();
    await replace(app, 'right.csv', 'right');
    expect((await person.get('/copy/files/teachable')).text).toBe('right');
    expect(await record()).toEqual(before);
    expect(await app.changes()).toEqual([
      ['replaced', 'teachable', 'wrong.csv was replaced by better.csv.'],
      [
        'replaced',
        'teachable',
        'better.csv was replaced by right.csv. The copy had already been released.',
      ],
    ]);
  });

  test('`list-left-out` names fields, whole parts and withheld tasks', async () => {
    const app = await collect({ backend, byHand: true });
    const confirmation = await start({
      'flows/main.yaml':
        'flows: { show: { steps: [render: { template: pages/a.html, data: { leftOut: "${{ payload }}" } }] } }',
      'flows/pages/a.html': readFileSync(
        `${repository}flows/forget-me/pages/left-out.html`,
        'utf8',
      ),
    });
    async function listed() {
      const leftOut = await app.call('list-left-out', { erasure: app.id });
      return wordsOf(`<main>${(await confirmation.run('show', leftOut))[0].payload}`);
    }
    await app.operator.submit(`${app.path}/copy/stripe/0`, { withheld: 'on' });
    await app.operator.submit(`${app.path}/copy/stripe/0`);
    expect(await listed()).toContain('Nothing is left out.');
    await app.operator.submit(`${app.path}/tasks/teachable/withhold`);
    expect(await listed()).toContain('teachable: all of its data is withheld.');
    const form = await app.form();
    form.ticked.add('mailchimp/0').add('stripe/0 preferred_locales 1');
    await form.save();
    expect(await listed()).toContain(
      '|mailchimp, record 1: all of it.|stripe, record 1: preferred_locales › item 2|',
    );
  });
});

test('an empty first file returns to its form, and settles nothing', async () => {
  const app = await collect({ byHand: true });
  const { status, text } = await app.upload('teachable', 'empty.csv', '');
  expect(status).toBe(400);
  expect(text).toContain('Choose one file that is not empty.');
  expect(text).toContain(`action="${app.path}/files/teachable"`);
  expect((await app.upload('teachable', 'a.csv', 'a')).status).toBe(303);
});

test('during a hold no file is added or replaced, and the form leads to no release', async () => {
  const app = await collect({ byHand: true });
  const hold = () => app.operator.submit(`${app.path}/decide/hold`, { reason: 'A doubt.' });
  await hold();
  expect((await app.upload('teachable', 'a.csv', 'a')).status).toBe(409);
  await app.operator.submit(`${app.path}/decide/resume`);
  expect((await app.upload('teachable', 'a.csv', 'a')).status).toBe(303);
  const form = await app.operator.get(`${app.path}/copy/teachable/replacement`);
  await hold();
  expect((await replace(app, 'b.csv', 'b', form)).status).toBe(409);
  expect((await app.operator.get(`${app.path}/copy`)).text).not.toMatch(/"release"|"replace"/);
  expect(await app.changes()).toEqual([]);
});

test('stored names stay top-level names, and the route for one part keeps nested ticks', async () => {
  const metadata = { 'a.b': 1, a: { b: 2 }, '"<\r\n[0]': 3 };
  const app = await collect({ customers: [{ ...stripeCustomer, 'metadata.a': 4, metadata }] });
  await app.rows(
    `update copy_parts set sealed_left_out = '${app.seal(['metadata.a', 'phone'])}' where provider = 'stripe'`,
  );
  const form = await app.form();
  expect([...form.ticked]).toEqual(['stripe/0 phone', 'stripe/0 metadata.a']);
  form.ticked.add('stripe/0 metadata a.b').add('stripe/0 metadata "<\r\n[0]');
  await form.save();
  await app.release();
  const { phone, ...others } = { ...stripeCustomer, metadata: { a: { b: 2 } } };
  expect((await app.data()).providers.stripe).toEqual([others]);

  await app.operator.submit(`${app.path}/copy/stripe/0`, { 'field-0': 'on' });
  const { id, ...rest } = others;
  expect((await app.data()).providers.stripe).toEqual([{ ...rest, phone, 'metadata.a': 4 }]);
  expect((await app.changes()).at(-1)[2]).toContain(
    ': id. Put back into record 1: metadata.a, phone.',
  );
});

test('a long copy is reviewed in pages, and saving one leaves the others as they were', async () => {
  const notes = Array.from({ length: 4500 }, (_, index) => `Note ${index}`);
  const app = await collect({ members: [], customers: [{ email: ADDRESS, notes }] });
  const first = await app.form();
  first.ticked.add('stripe/0 notes 0');
  expect((await first.save({ afterwards: 'next' })).headers.location).toMatch(/page=2$/);
  const second = await app.form('?page=2');
  for (const name of second.boxes.keys()) second.ticked.add(name);
  expect((await second.save({ afterwards: 'page', goTo: '9' })).status).toBe(303);
  const last = await app.form('?page=9');
  await last.save();
  expect([first, second, last].map(({ boxes }) => boxes.size)).toEqual([2000, 2000, 503]);
  await app.release();
  expect((await app.data()).providers.stripe[0].notes).toEqual([
    ...notes.slice(1, 1997),
    ...notes.slice(3997),
  ]);
});

test('a form that is not one of ours changes nothing', async () => {
  const app = await collect();
  const form = await app.form('?page=x&page=-1');
  form.ticked.add('stripe/0 phone');
  await form.save();
  const post = async (fields) => (await app.operator.submit(`${app.path}/copy`, fields)).status;
  const { text } = await app.operator.get(`${app.path}/copy`);
  const [, version] = /name="version" value="([^"]+)"/.exec(text);
  expect([
    await post({ version, out: 'no such field' }),
    await post({}),
    await post({ version: 'old' }),
    await post({ version: 'old', 'out[a]': 'b' }),
    await post({ version: 'old', afterwards: 'https://elsewhere.example' }),
    (await app.upload('stripe/replacement', 'a.csv', 'a')).status,
  ]).toEqual([409, 400, 409, 400, 400, 404]);
  expect(await app.changes()).toHaveLength(1);
});
