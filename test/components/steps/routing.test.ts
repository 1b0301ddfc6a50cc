import { describe, expect, test } from 'vitest';
import { latch, service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { open, queued, withSteps } from './flows.ts';

const flow = (steps, rest) => open(withSteps(steps, rest));
const become = (value) => `{ transform: { payload: ${value} } }`;
const show = '{ print: { text: "${{ payload }}" } }';
const payloads = async (run) => (await run).map(({ payload }) => payload);

test('filter ends a message without failing it; `when` skips one step', async () => {
  const { main } = await flow(`
- filter: { when: payload > 0 }
- { when: payload > 1, transform: { payload: many } }`);
  expect(await Promise.all([0, 1, 2].map((n) => payloads(main(n))))).toEqual([[], [1], ['many']]);
});

describe('route', () => {
  test('by a value, of whatever type, with or without a default', async () => {
    const cases = `cases: { 1: [${become('one')}], true: [${become('truth')}] }`;
    const { main } = await flow(`- route: { by: "\${{ payload }}", ${cases}, default: [] }`);
    const values = [1, '1', true, 'constructor', null, [1]];
    expect((await Promise.all(values.map((value) => payloads(main(value))))).flat()).toEqual([
      'one',
      'one',
      'truth',
      'constructor',
      null,
      [1],
    ]);
    const strict = await flow(`- route: { by: "\${{ payload }}", ${cases} }`);
    expect((await strict.failure(2)).code).toBe('no-route');
  });

  test('by the first match', async () => {
    const { main } = await flow(`
- route:
    first:
      - { when: payload > 1, steps: [${become('large')}] }
      - { when: payload > 0, steps: [${become('small')}] }`);
    expect([await payloads(main(2)), await payloads(main(1))]).toEqual([['large'], ['small']]);
  });

  test('by every match: each branch has a copy, and one that fails stops no other', async () => {
    const { main, failure, printed } = await flow(`
- route:
    every:
      - { when: payload == 2, steps: [fail: { reason: Two. }] }
      - { when: payload > 0, steps: [${become('changed')}, ${show}] }
      - { when: payload > 0, steps: [${show}] }`);
    expect(await payloads(main(1))).toEqual([1]);
    expect((await failure(2)).message).toContain('Two.');
    expect(printed).toEqual(['changed', '1', 'changed', '2']);
  });
});

describe('split', () => {
  test('keeps the headers, takes an empty list, and refuses what is no list', async () => {
    const { main, failure } = await flow('- split: { each: "${{ payload.a }}", into: payload.a }');
    expect(await main({ a: [1, 2], b: 0 }, { h: 1 })).toMatchObject([
      { payload: { a: 1, b: 0 }, headers: { h: 1 } },
      { payload: { a: 2, b: 0 }, headers: { h: 1 } },
    ]);
    expect(await main({ a: [] })).toEqual([]);
    expect((await failure({ a: 'text' })).code).toBe('mapping');
    expect(await main({ a: Array(20_000).fill(0) })).toHaveLength(20_000);
  });

  test('parts have ids of their own, the same on every attempt', async () => {
    const { put, handled, printed } = await open(
      queued(`
- split:
- print: { text: "\${{ id }}" }
- { when: attempt == 1, fail: { reason: Again., transient: true } }`),
    );
    const { id } = await put([0, 0]);
    await handled(1);
    expect(printed.slice(2)).toEqual(printed.slice(0, 2));
    expect(new Set([id, ...printed]).size).toBe(3);
  });

  test('a part that could be retried outranks a hopeless one, with the longest wait', async () => {
    const { failure, printed } = await flow(`
- split:
- { when: payload == 1, fail: { reason: Never. } }
- { when: payload == 2, fail: { reason: Soon., transient: true, retryAfter: 1s } }
- { when: payload == 3, fail: { reason: Later., transient: true, retryAfter: 1m } }
- ${show}`);
    expect(await failure([1, 2, 3, 4])).toMatchObject({
      message: 'Later. (Part 3 of 4; 3 failed.)',
      retryAfter: 60_000,
    });
    expect(printed).toEqual(['4']);
  });
});

describe('forEach', () => {
  test('gathers results in order, leaving out what was filtered', async () => {
    const { main } = await flow(`
- forEach:
    each: \${{ payload.list }}
    as: headers.item
    steps:
      - filter: { when: headers.item != 2 }
      - ${become('"${{ [headers.item * payload.factor] }}"')}
    into: payload.list`);
    const [{ payload, headers }] = await main({ list: [1, 2, 3], factor: 10 });
    expect([payload, headers]).toEqual([{ list: [[10], [30]], factor: 10 }, {}]);
  });

  test('with `concurrency`, a slow item holds back no other and keeps its place', async () => {
    const { opened, open: finish } = latch();
    const api = await service(({ url }) => (url === '/1' ? opened : {}));
    const { main } = await flow(`
- forEach:
    each: \${{ payload }}
    concurrency: 2
    steps: [http: { url: "${api.url}/\${{ payload }}" }]
    into: payload`);
    const run = payloads(main([1, 2, 3, 4]));
    await eventually(() => expect(api.calls).toHaveLength(4));
    finish();
    expect(await run).toEqual([[1, 2, 3, 4]]);
  });
});

describe('the parts of a split are listed in order, though the first ends last', () => {
  const body = 'steps: [call: { flow: parts, into: payload }]';
  test.each([
    ['forEach', `forEach: { each: "\${{ [payload] }}", ${body}, into: payload }`, (list) => list],
    ['cache', `cache: { key: k, for: 1m, ${body}, into: payload }`, (list) => list],
    [
      'parallel',
      'parallel: { branches: { all: [call: { flow: parts }] }, into: payload }',
      (all) => ({ all }),
    ],
  ])('by %s', async (_, step, shaped) => {
    const { opened, open: finish } = latch();
    const api = await service(({ url }) => (url === '/1' ? opened : {}));
    const { main, printed } = await flow(
      `- ${step}`,
      `  parts: { steps: [split: {}, split: {}, http: { url: "${api.url}/\${{ payload }}" }, ${show}] }`,
    );
    const run = payloads(main([[1, 2], [3], [4]]));
    await eventually(() => expect(printed).toHaveLength(3));
    finish();
    expect(await run).toEqual([shaped([1, 2, 3, 4])]);
  });
});

describe('repeat', () => {
  const counting = `{ steps: [${become('"${{ payload - 1 }}"')}], until: payload <= 0, maxRounds: 10000 }`;

  test('runs at least once, and at most `maxRounds` times', async () => {
    const { main, failure } = await flow(`- repeat: ${counting}`);
    expect([await payloads(main(0)), await payloads(main(10_000))]).toEqual([[-1], [0]]);
    expect((await failure(10_001)).code).toBe('too-large');
  });

  test('a mistake in `until` is its own, whatever step came last', async () => {
    const { failure } = await flow(
      '- repeat: { steps: [filter: { when: true }], until: payload.done }',
    );
    expect((await failure({})).origin.step).toBe('repeat');
  });

  test('each round, item and call has an idempotency key of its own', async () => {
    const api = await service();
    const { main } = await flow(
      `
- repeat:
    until: payload == 0
    steps:
      - ${become('"${{ payload - 1 }}"')}
      - forEach: { each: [0, 0], steps: [call: { flow: ping }, call: { flow: ping }] }`,
      `  ping: { steps: [http: { url: "${api.url}/\${{ idempotencyKey }}" }] }`,
    );
    await main(2);
    expect(new Set(api.paths()).size).toBe(8);
  });
});

describe('call', () => {
  const double = `  double:
    steps:
      - filter: { when: payload != 0 }
      - transform: { payload: "\${{ payload * 2 }}", headers: { doubled: true } }`;

  test('goes on with what the sub-flow returns, or ends with it', async () => {
    const { main, failure } = await flow('- call: { flow: double }', double);
    expect(await main(2)).toMatchObject([{ payload: 4, headers: { doubled: true } }]);
    expect(await main(0)).toEqual([]);
    expect((await failure({})).origin).toMatchObject({ flow: 'double', step: 'transform' });
  });

  test('with `into`, changes nothing else', async () => {
    const step = '- call: { flow: double, payload: "${{ payload.n }}", into: payload.twice }';
    const [{ payload, headers }] = await (await flow(step, double)).main({ n: 2 }, { a: 1 });
    expect([payload, headers]).toEqual([{ n: 2, twice: 4 }, { a: 1 }]);
  });
});

describe('send', () => {
  const readers = (type, ...bodies) =>
    `${bodies.map((steps, n) => `  r${n}: { from: { channel: c }, steps: [${steps}] }\n`).join('')}channels: { c: { type: ${type} } }`;

  test('a direct channel runs its reader on a copy, and fails with it', async () => {
    const reader = `${show}, ${become('"${{ payload.a }}"')}`;
    const { main, failure, printed } = await flow(
      '- send: { to: c, payload: "${{ payload[0] }}" }',
      readers('direct', reader),
    );
    expect(await payloads(main([{ a: 1 }]))).toEqual([[{ a: 1 }]]);
    expect(printed).toEqual(['{"a":1}']);
    expect((await failure([{}])).origin.flow).toBe('r0');
  });

  test('a fanout reaches every reader, even if one fails', async () => {
    const { failure, printed } = await flow(
      '- send: { to: c }',
      readers('fanout', `${become('changed')}, fail: { reason: First. }`, show, show),
    );
    expect((await failure('original')).message).toContain('First.');
    expect(printed).toEqual(['original', 'original']);
  });
});
