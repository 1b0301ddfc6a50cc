import { describe, expect, test } from 'vitest';
import { databases } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { clock, open, withSteps } from './flows.ts';

const dedupe = (steps, more = '') =>
  `{ dedupe: { key: "\${{ payload.key }}", steps: [${steps}], ${more} } }`;
const failIfBad = '{ when: has(payload.bad), fail: { reason: Bad. } }';
const insert = '{ db: { insert: entry, values: { name: "${{ payload.key }}" } } }';
const print = (text) => `{ print: { text: ${text} } }`;
const project = (step) => ({
  'flows/migrations/1.sql': 'create table entry (name text)',
  'flows/main.yaml': withSteps(`- ${step}`),
});
const names = async (rows) =>
  (await rows('select name from entry order by name')).map(({ name }) => name);

describe.each(databases)('dedupe on $name', (backend) => {
  test('a duplicate skips the steps and goes on, until the key expires', async () => {
    const { now, advance } = clock();
    const step = dedupe(print('work'), `keep: 1h, otherwise: [${print('again')}]`);
    const { main, printed, rows } = await open(withSteps(`- ${step}`), { backend, now });
    await main({ key: 'private-key' });
    advance(3_599_000);
    expect(await main({ key: 'private-key' })).toHaveLength(1);
    advance(1000);
    await main({ key: 'private-key' });
    expect(printed).toEqual(['work', 'again', 'work']);
    expect(JSON.stringify(await rows('select * from engine_claims'))).not.toContain('private');
  });

  test.each([
    ['alone', dedupe(`${failIfBad}, ${insert}`)],
    ['in a transaction', `transaction: { steps: [${dedupe(`${insert}, ${failIfBad}`)}] }`],
    [
      'before a later step of its transaction',
      `transaction: { steps: [${dedupe(insert)}, ${failIfBad}] }`,
    ],
    [
      'caught within its transaction',
      `transaction: { steps: [try: { steps: [${dedupe(`${failIfBad}, ${insert}`)}], catch: [] }] }`,
    ],
  ])('%s, a twin that fails takes nothing with it', async (_, step) => {
    const { main, rows } = await open(project(step), { backend });
    const batch = [{ key: 'a', bad: true }, { key: 'a' }, { key: 'a' }, { key: 'b', bad: true }];
    // On a slow machine a twin tires of waiting, and comes again as it would from a queue.
    const deliver = (payload) =>
      main(payload).catch(({ kind }) => kind === 'deferred' && deliver(payload));
    await Promise.all(batch.map(deliver));
    await main({ key: 'b' });
    expect(await names(rows)).toEqual(['a', 'b']);
  });

  test('transactions in two processes do the work exactly once', async () => {
    const first = await open(project(`transaction: { steps: [${dedupe(insert)}] }`), { backend });
    const second = await open(first, { environment: first.environment });
    const keys = [...'abcdefghijklmnopqrstuvwxyz'];
    await Promise.all([
      ...keys.map((key) => first.main({ key })),
      ...keys.toReversed().map((key) => second.main({ key })),
    ]);
    expect(await names(first.rows)).toEqual(keys);
  });

  test('a duplicate in another process is put back, however far ahead its clock is', async () => {
    const { opened, open: finish } = latch();
    const api = await service(() => (api.calls.length === 1 ? opened : {}));
    const steps = withSteps(`- ${dedupe(`http: { url: "${api.url}" }`)}`);
    const first = await open(steps, { backend, now: clock().now });
    const { now, advance } = clock();
    const second = await open(first, { environment: first.environment, now });
    const hanging = first.main({ key: 1 });
    await eventually(() => expect(api.calls).toHaveLength(1));
    expect(await second.failure({ key: 1 })).toMatchObject({ kind: 'deferred' });
    advance(3_600_000);
    expect(await second.failure({ key: 1 })).toMatchObject({ kind: 'deferred' });
    finish();
    await hanging;
    await second.main({ key: 1 });
    expect(api.calls).toHaveLength(1);
  });
});

test('an empty key fails, rather than make every such message a duplicate', async () => {
  const { failure } = await open(withSteps(`- ${dedupe('')}`));
  for (const key of [null, '']) expect((await failure({ key })).code).toBe('mapping');
});
