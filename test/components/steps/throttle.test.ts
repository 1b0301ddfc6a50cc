import { describe, expect, test } from 'vitest';
import { databases } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { testProject } from '../../support/suite.ts';
import { clock, errorsIn, open, queued, withSteps } from './flows.ts';

const passing = async (runs) =>
  (await Promise.allSettled(runs)).filter(({ status }) => status === 'fulfilled').length;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

describe.each(databases)('a rate on $name', (backend) => {
  test('processes share it, and it opens again after `per`', async () => {
    const { now, advance } = clock();
    const steps = withSteps('- throttle: { limit: 10, per: 1m, maxWait: 0s }');
    const first = await open(steps, { backend, now });
    const second = await open(first, { environment: first.environment, now });
    const rush = () => passing(times(40, (index) => [first, second][index % 2].main()));
    expect(await rush()).toBe(10);
    advance(59_000);
    expect(await second.failure()).toMatchObject({
      code: 'throttled',
      kind: 'deferred',
      retryAfter: 1000,
    });
    advance(1000);
    expect(await rush()).toBe(10);
  });

  test('each key has its own, is stored as a hash, and gives an HTTP caller 429', async () => {
    const { post, rows } = await open(
      withSteps(
        '- throttle: { limit: 1, per: 1h, key: "${{ payload.user }}" }',
        '    from: { http: { method: POST, path: / } }',
      ),
      { backend, now: clock().now },
    );
    expect((await post('/', { user: 'first-user' })).status).toBe(204);
    expect((await post('/', { user: 'second-user' })).status).toBe(204);
    expect(await post('/', { user: 'first-user' })).toMatchObject({
      status: 429,
      headers: { 'retry-after': '3600' },
    });
    const stored = await rows('select * from engine_rates');
    expect(stored).toHaveLength(2);
    expect(JSON.stringify(stored)).not.toContain('user');
  });

  test('a backlog drains with no attempt spent', async () => {
    const { put, handled, count, deadLetters } = await open(
      queued('- throttle: { limit: 10, per: 300ms, maxWait: 0s }', 'retry: { attempts: 1 }'),
      { backend },
    );
    await Promise.all(times(40, (index) => put(index)));
    await handled(40);
    expect(count('channel_deferrals')).toBeGreaterThan(0);
    expect(await deadLetters()).toEqual([]);
  });
});

test('a short wait happens in process', async () => {
  const { main } = await open(withSteps('- throttle: { limit: 1, per: 150ms, maxWait: 1m }'));
  const started = Date.now();
  await Promise.all(times(3, () => main()));
  expect(Date.now() - started).toBeGreaterThanOrEqual(290);
});

test('`otherwise` runs in place of failing, and the message ends', async () => {
  const { post } = await open(
    withSteps(
      `- throttle: { limit: 1, per: 1h, otherwise: [{ respond: { status: 429, body: Wait. } }] }
- respond: { body: Welcome. }`,
      '    from: { http: { method: POST, path: / } }',
    ),
  );
  expect(await post('/', {})).toMatchObject({ status: 200, text: 'Welcome.' });
  expect(await post('/', {})).toMatchObject({ status: 429, text: 'Wait.' });
});

test('steps share a bucket by name, and only by name', async () => {
  const { run } = await open(`flows:
    a: { steps: [{ throttle: { limit: 1, per: 1h, bucket: api } }] }
    b: { steps: [{ throttle: { limit: 1, per: 1h, bucket: api } }] }
    c: { steps: [{ throttle: { limit: 1, per: 1h } }, { throttle: { limit: 1, per: 1h } }] }`);
  await run('a');
  await run('c');
  await expect(run('b')).rejects.toThrow('The limit of 1 in 1h has been reached.');
});

test('a queued message in a loop waits rather than start again', async () => {
  const { put, handled, printed } = await open(
    queued(`
- forEach:
    each: \${{ payload }}
    steps:
      - throttle: { limit: 2, per: 100ms, maxWait: 1ms }
      - print: { text: "\${{ payload }}" }`),
  );
  await put([1, 2, 3, 4, 5]);
  await handled(1);
  expect(printed).toEqual(['1', '2', '3', '4', '5']);
});

test('a message that can never fit is not put back for ever', async () => {
  const { put, dead } = await open(
    queued('- split:\n- throttle: { limit: 2, per: 1h }', 'retry: { attempts: 1 }'),
  );
  await put([1, 2, 3]);
  expect((await dead())[0].error).toContain('This one message used all of it');
});

describe('a bulkhead', () => {
  const bulkhead = (url, more = '') => `
- throttle:
    key: \${{ payload }}
    concurrency: 2
    ${more}
    steps:
      - http: { url: "${url}/\${{ payload }}" }`;

  test("a service that hangs cannot fill the consumer's slots, and its backlog drains", async () => {
    const { opened, open: recover } = latch();
    const api = await service(({ url }) => (url === '/slow' ? opened : {}));
    const { put, handled, deadLetters } = await open(
      queued(bulkhead(api.url, 'maxWait: 50ms'), 'concurrency: 5, retry: { attempts: 1 }'),
    );
    for (const name of [...times(8, () => 'slow'), ...times(4, () => 'quick')]) await put(name);
    await handled(4);
    expect(api.paths().filter((path) => path === '/slow')).toHaveLength(2);
    recover();
    await handled(12);
    expect(await deadLetters()).toEqual([]);
  });

  test('a burst at a quick service waits in process, within the limit', async () => {
    let inside = 0;
    let most = 0;
    const api = await service(async () => {
      most = Math.max(most, ++inside);
      await new Promise((resolve) => setTimeout(resolve, 5));
      inside--;
    });
    const { main } = await open(withSteps(bulkhead(api.url, 'maxWait: 1m')));
    expect(await passing(times(20, () => main('a')))).toBe(20);
    expect(most).toBeLessThanOrEqual(2);
  });

  test('a slot is freed by a failure, and before the later steps run', async () => {
    const { opened, open: finish } = latch();
    const api = await service(({ url }) => (url === '/later' ? opened : { status: 400 }));
    const failing = await open(withSteps(bulkhead(api.url, 'maxWait: 0s')));
    for (const _ of times(3, Number)) expect((await failing.failure('a')).status).toBe(400);

    const { main } = await open(
      withSteps(`- throttle: { concurrency: 1, maxWait: 0s, steps: [] }
- http: { url: "${api.url}/later" }`),
    );
    const first = main();
    await eventually(() => expect(api.calls).toHaveLength(4));
    const second = main();
    finish();
    expect(await passing([first, second])).toBe(2);
  });
});

test.each([
  ['- throttle: { limit: 1 }', /needs a `per`/],
  ['- throttle: { concurrency: 1 }', /needs `steps`/],
  ['- throttle: { limit: 1, per: 1s, steps: [] }', /cannot be used with/],
  ['- throttle: { limit: 1, per: 1s, key: payload.id }', /plain text/],
  ['- transaction: { steps: [{ throttle: { limit: 1, per: 1s } }] }', /inside a transaction/],
  [
    '- throttle: { limit: 1, per: 1s, bucket: a }\n- throttle: { limit: 2, per: 1s, bucket: a }',
    /allows 1 in 1s elsewhere/,
  ],
])('%s is refused', async (steps, message) => {
  expect(await errorsIn(steps)).toMatchObject([{ message: expect.stringMatching(message) }]);
});

test('under `engine test` a wait takes no time, and a deferral follows the clock', async () => {
  const tests = await testProject({
    'flows/main.yaml': queued(`
- throttle: { limit: 1, per: 1h, maxWait: 1h }
- print: { text: "\${{ payload }}" }`),
    'flows/main.test.yaml': `tests:
      - name: waits
        steps:
          - { send: { to: in, payload: a }, expect: { printed: { $contains: a } } }
          - { send: { to: in, payload: b }, expect: { printed: { $contains: b } } }
          - { send: { to: in, payload: c }, expect: { waiting: { in: [{ payload: c }] } } }
          - { advance: 2h, expect: { printed: { $contains: c } } }`,
  });
  expect(tests).toMatchObject([{ status: 'passed' }]);
});
