import { describe, expect, test } from 'vitest';
import { databases, start } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';

const flow = (...steps) =>
  `flows:\n  a:\n    steps:\n${steps.map((step) => `      - ${step}`).join('\n')}`;
const payloadOf = async (running) => (await running)[0].payload;

describe('parallel', () => {
  test('branches run at once on copies, and the results stand in the order written', async () => {
    const gate = latch();
    const api = await service(({ url }) => (url === '/slow' ? gate.opened : gate.open()));
    const branch = (name) =>
      `${name}: [http: { url: "${api.url}/${name}" }, transform: { payload: ${name} }]`;
    const others =
      'none: [filter: { when: false }], many: [split: { each: "${{ payload.list }}" }]';
    const { run } = await start(
      flow(
        `parallel: { branches: { ${branch('slow')}, ${branch('fast')}, ${others} }, into: payload.found }`,
      ),
    );
    expect(JSON.stringify(await payloadOf(run('a', { list: [1, 2] })))).toBe(
      '{"list":[1,2],"found":{"slow":"slow","fast":"fast","none":null,"many":[1,2]}}',
    );
  });

  test('a failure stops no other branch, and the one that can be retried counts', async () => {
    const branches =
      'a: [fail: { reason: No. }], b: [fail: { reason: Later., transient: true }], c: [print: { text: ran }]';
    const { run, printed } = await start(flow(`parallel: { branches: { ${branches} } }`));
    await expect(run('a')).rejects.toMatchObject({ kind: 'transient' });
    expect(printed).toEqual(['ran']);
  });
});

describe('cache', () => {
  const cached = ({ url }, keys = '') =>
    flow(
      `cache: { key: "\${{ payload.k }}", for: 1m, ${keys} steps: [http: { url: "${url}/\${{ payload.path }}", into: payload }] }`,
    );

  test('concurrent misses make one call, a failure is not kept, and a result expires', async () => {
    const api = await service(() => ({
      status: api.calls.length === 1 ? 503 : 200,
      body: { n: api.calls.length },
    }));
    let now = Date.now();
    const { run } = await start(cached(api), { now: () => now });
    const many = () =>
      Promise.allSettled(Array.from({ length: 9 }, () => payloadOf(run('a', { k: 1, path: 1 }))));
    expect(await many()).toMatchObject(Array(9).fill({ reason: { status: 503 } }));
    for (const [later, n] of [
      [0, 2],
      [59_999, 2],
      [1, 3],
    ]) {
      now += later;
      expect(await many()).toMatchObject(Array(9).fill({ value: { body: { n } } }));
    }
  });

  test("one message's own fault does not fail those that wait with it", async () => {
    const { run } = await start(cached(await service()));
    const results = await Promise.allSettled([run('a', { k: 1 }), run('a', { k: 1, path: 1 })]);
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  });

  test.each(['maxEntries: 2,', 'maxSize: 2500B,'])(
    'with %s the one used longest ago goes',
    async (limit) => {
      const api = await service(() => ({ body: 'x'.repeat(1000) }));
      const { run } = await start(cached(api, limit));
      for (const k of 'abacab') await run('a', { k, path: k });
      expect(api.paths().join('')).toBe('/a/b/c/b');
    },
  );
});

describe.each(databases)('state on $name', (backend) => {
  const flows = `flows:
  get: { steps: [state: { get: "\${{ payload }}", into: payload }] }
  set: { steps: [state: { set: "\${{ payload[0] }}", value: "\${{ payload[1] }}", for: 1h }] }
  count:
    steps:
      - transaction:
          lock: \${{ 'count' }}
          steps:
            - state: { get: count, into: vars.n }
            - state: { set: count, value: "\${{ coalesce(vars.n, 0) + 1 }}" }
            - { when: payload == 'undo', fail: { reason: No. } }`;

  test('a value is kept whole and sealed until it is removed or expires', async () => {
    let now = Date.now();
    const { run, rows } = await start(flows, { backend, now: () => now });
    const value = { big: 2n ** 70n, bytes: Buffer.from([0, 255]), text: 'private\0' };
    await Promise.all([
      run('set', ['private', 1]),
      run('set', ['private', value]),
      run('set', ['b', false]),
    ]);
    expect([await payloadOf(run('get', 'private')), await payloadOf(run('get', 'b'))]).toEqual([
      value,
      false,
    ]);
    expect(
      (await rows('select * from engine_state')).map(({ key, body }) => key + body).join(),
    ).not.toContain('private');
    await run('set', ['b', null]);
    expect(await payloadOf(run('get', 'b'))).toBeNull();
    now += 3_600_000;
    expect(await payloadOf(run('get', 'private'))).toBeNull();
  });

  test('it commits with its transaction, across engines', async () => {
    const first = await start(flows, { backend });
    const second = await start(first, first);
    await Promise.allSettled(
      [first, second].flatMap(({ run }) => [1, 2, 'undo', 3].map((each) => run('count', each))),
    );
    expect(await payloadOf(first.run('get', 'count'))).toBe(6);
  });
});
