import { describe, expect, test, vi } from 'vitest';
import { createMessage } from '../../../engine/core/message.ts';
import { prune } from '../../../engine/storage/tables/prune.ts';
import { databases } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { clock, open, queued, withSteps } from './flows.ts';

const failOnce = (when = 'true') =>
  `{ when: "attempt == 1 && ${when}", fail: { reason: Not yet., transient: true } }`;
const say = (text) => `{ print: { text: "${text}" } }`;
const item = say('${{ payload }}');

describe.each(databases)('checkpoint on $name', (backend) => {
  async function printedBy(steps, payload, rest = '') {
    const { put, handled, printed } = await open(queued(steps, undefined, rest), { backend });
    await put(payload);
    await handled(1);
    return printed;
  }

  test('resumes at the last one passed, with the message as it was there', async () => {
    const steps = `
- ${say('a')}
- checkpoint:
- ${say('b')}
- enrich: { headers: { Big-One: "\${{ payload.id }}" }, payload: { at: "\${{ attempt }}" } }
- checkpoint:
- ${failOnce()}
- checkpoint:
- ${say('${{ payload.at }} ${{ headers }}')}`;
    expect(await printedBy(steps, { id: 12345678901234567890n })).toEqual([
      'a',
      'b',
      '1 {"Big-One":12345678901234567890}',
    ]);
  });

  test.each([
    ['split', `- split:\n- ${item}\n- checkpoint:\n- ${failOnce('payload == 2')}`],
    [
      'forEach',
      `- forEach: { each: "\${{ payload }}", steps: [${item}, checkpoint: {}, ${failOnce('payload == 2')}] }`,
    ],
    [
      'call',
      `- call: { flow: part, payload: 1 }
- call: { flow: part, payload: 2 }
- call: { flow: part, payload: 3 }
- ${failOnce()}`,
      `  part: { steps: [${item}, checkpoint: {}] }`,
    ],
    [
      'repeat',
      `- transform: { payload: 0 }
- repeat:
    until: payload == 3
    steps: [transform: { payload: "\${{ payload + 1 }}" }, ${item}, checkpoint: {}, ${failOnce('payload == 2')}]`,
    ],
  ])('inside %s, each piece of work is done once', async (_, steps, rest = '') => {
    expect((await printedBy(steps, [1, 2, 3], rest)).sort()).toEqual(['1', '2', '3']);
  });

  const rest = `${say('refund')}, checkpoint: {}, ${failOnce()}, ${say('release')}`;
  const ship = `[${say('ship')}]`;
  const first = "${{ attempt == 1 ? 'yes' : 'no' }}";
  test.each([
    ['`then`', `{ if: attempt == 1, then: [${rest}], else: ${ship} }`],
    ['`else`', `{ if: attempt > 1, then: ${ship}, else: [${rest}] }`],
    ['a step with `when`', `{ when: attempt == 1, if: "true", then: [${rest}] }`],
    ['a case', `route: { by: "${first}", cases: { "yes": [${rest}], "no": ${ship} } }`],
    [
      'a `default`',
      `route: { first: [{ when: attempt > 1, steps: ${ship} }], default: [${rest}] }`,
    ],
    ['a `catch`', `try: { steps: [${failOnce()}, ${say('ship')}], catch: [${rest}] }`],
    [
      'a flow that a branch calls',
      `{ if: attempt == 1, then: [call: { flow: part }], else: ${ship} }`,
    ],
    [
      'an item, in a branch, in a `catch`',
      `try: { steps: [${failOnce()}, ${say('ship')}], catch: [{ if: attempt == 1, then: [forEach: { each: [1], steps: [${rest}] }] }] }`,
    ],
  ])('inside %s, it holds the retry there', async (_, step) => {
    const part = `  part: { steps: [${rest}] }`;
    expect(await printedBy(`- ${step}\n- ${say('end')}`, null, part)).toEqual([
      'refund',
      'release',
      'end',
    ]);
  });

  test('a `catch` that it holds has its error again, which ends with the `catch`', async () => {
    const steps = `
- try:
    steps: [${failOnce()}]
    catch: [checkpoint: {}, ${failOnce()}, ${say('${{ error.message }}')}]
- ${say('${{ error == null }}')}`;
    expect(await printedBy(steps, null)).toEqual(['Not yet.', 'true']);
  });

  test('a branch whose checkpoint was not reached is chosen anew', async () => {
    const steps = `- { if: attempt == 1, then: [${failOnce()}, checkpoint: {}], else: ${ship} }`;
    expect(await printedBy(steps, null)).toEqual(['ship']);
  });

  test('the parts of a split that got past a `try` are not lost to its `catch`', async () => {
    const steps = `
- try:
    steps: [split: {}, { when: payload == 2, fail: { reason: No. } }]
    catch: [checkpoint: {}, filter: { when: "false" }]
- ${failOnce()}
- ${item}`;
    expect(await printedBy(steps, [1, 2])).toEqual(['1']);
  });

  test('an item is not taken for another that stood in its place before', async () => {
    const steps = `
- forEach:
    each: "\${{ attempt == 1 ? ['a', 'b'] : ['b'] }}"
    steps: [${failOnce("payload == 'b'")}, ${item}, checkpoint: {}]`;
    expect(await printedBy(steps, null)).toEqual(['a', 'b']);
  });

  test('in a transaction it commits with the work, or not at all', async () => {
    const { put, handled, rows } = await open(
      {
        'flows/migrations/1.sql': 'create table entry (n integer)',
        'flows/main.yaml': queued(`
- transaction:
    steps:
      - db: { insert: entry, values: { n: "\${{ payload }}" } }
      - checkpoint:
      - ${failOnce('payload == 1')}
- ${failOnce()}`),
      },
      { backend },
    );
    await Promise.all([1, 2, 3].map((n) => put(n)));
    await handled(3);
    expect(await rows('select n from entry order by n')).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
  });

  test('is sealed, serves a message whose acknowledgement was lost, and then goes', async () => {
    const { now, advance } = clock();
    const { put, handled, printed, rows, services } = await open(
      queued(`- ${item}\n- checkpoint:`),
      { backend, now },
    );
    const message = await put('private-value');
    await handled(1);
    const [{ body, delivery }] = await rows('select * from engine_checkpoints');
    expect(body.includes('private-value') || delivery.includes(message.id)).toBe(false);
    await put(null, message);
    await handled(2);
    expect(printed).toEqual(['private-value']);
    await eventually(async () => {
      advance(61_000);
      await prune(services.database, now());
      expect(await rows('select * from engine_checkpoints')).toEqual([]);
    }, 20_000);
  });
});

test('two messages with one id, as `send` makes them, are kept apart', async () => {
  const api = await service();
  const { put, handled } = await open(
    queued(`- http: { url: "${api.url}/\${{ idempotencyKey }}" }\n- checkpoint:`),
  );
  const message = createMessage('first', {}, Date.now());
  await put(null, message);
  await handled(1);
  await put(null, { ...message, payload: 'second' });
  await handled(2);
  expect(new Set(api.paths()).size).toBe(2);
});

test('the checkpoints of a delivery are read with one statement', async () => {
  const running = await open(queued('- checkpoint:\n- split:\n- checkpoint:\n- checkpoint:'));
  const { queries } = running.services.database;
  const executor = queries.getExecutor();
  const { executeQuery } = Object.getPrototypeOf(executor);
  const statements = [];
  const spy = vi.spyOn(Object.getPrototypeOf(executor), 'executeQuery');
  spy.mockImplementation(function (query, ...rest) {
    statements.push(query.sql);
    return executeQuery.call(this, query, ...rest);
  });
  await running.put([1, 2, 3]);
  await running.handled(1);
  spy.mockRestore();
  expect(statements.filter((text) => /^select.*engine_checkpoints/.test(text))).toHaveLength(1);
});

describe('before a replay', () => {
  const broken = '- fail: { reason: Broken. }';
  async function replayed(before, after, wait = 0) {
    const { now, advance } = clock();
    const first = await open(queued(`${before}\n${broken}`), { now });
    await first.put(null);
    await first.dead();
    await first.engine.stop();
    advance(wait);
    const second = await open(queued(after), { now, environment: first.environment });
    await second.services.transport.deadLetters.replay({});
    await second.handled(1);
    return second.printed;
  }

  test('mending a later step keeps the checkpoint, and `keep` ends it', async () => {
    const steps = `- ${say('a')}\n- checkpoint: { keep: 1h }`;
    expect(await replayed(steps, `${steps}\n- ${say('b')}`)).toEqual(['b']);
    expect(await replayed(steps, steps, 3_600_000)).toEqual(['a']);
  });

  test('a step added before it is run, unless it has a name', async () => {
    const around = (mark) => [
      `- ${say('a')}\n- ${mark}`,
      `- ${say('a')}\n- ${say('b')}\n- ${mark}`,
    ];
    expect(await replayed(...around('checkpoint:'))).toEqual(['a', 'b']);
    expect(await replayed(...around('{ checkpoint: {}, name: paid }'))).toEqual([]);
  });
});

test('without a queue it stores nothing, and still serves an enclosing `retry`', async () => {
  const api = await service(() => ({ status: api.calls.length === 1 ? 503 : 200 }));
  const { main, printed, rows } = await open(
    withSteps(
      '- { call: { flow: part }, retry: { delay: 1ms } }',
      `  part: { steps: [${say('a')}, checkpoint: {}, http: { url: "${api.url}" }] }`,
    ),
  );
  await main();
  expect([printed, api.calls.length]).toEqual([['a'], 2]);
  expect(await rows('select * from engine_checkpoints')).toEqual([]);
});
