import { describe, expect, test } from 'vitest';
import { service } from '../../support/service.ts';
import { open, queued, withSteps } from './flows.ts';

const flow = (steps) => open(withSteps(steps));

describe('try', () => {
  test('catch sees the message as it was and the error, which is gone afterwards', async () => {
    const { main } = await flow(`
- try:
    steps: [transform: { payload: changed }, { name: boom, fail: { reason: Boom. } }]
    catch: [enrich: { headers: { caught: "\${{ error }}" } }]
- enrich: { headers: { later: "\${{ error }}" } }`);
    const caught = {
      code: 'failed',
      message: 'Boom.',
      step: 'boom',
      transient: false,
      final: true,
    };
    expect(await main('original')).toMatchObject([
      { payload: 'original', headers: { caught, later: null } },
    ]);
  });

  test.each([
    ['of a later step', '- try: { steps: [], catch: [] }\n- fail: { reason: a }', 'fail'],
    [
      'of its own catch',
      '- try: { steps: [fail: { reason: a }], catch: [fail: { reason: b }] }',
      'fail#2',
    ],
    [
      'that `catchWhen` turns down',
      '- try: { steps: [fail: { reason: a }], catchWhen: error.transient, catch: [] }',
      'fail',
    ],
    [
      'that is only a deferral',
      '- try: { steps: [split: {}, throttle: { limit: 1, per: 1h }], catch: [] }',
      'throttle',
    ],
  ])('does not catch a failure %s', async (_, steps, step) => {
    expect((await (await flow(steps)).failure([1, 2])).origin.step).toBe(step);
  });

  test('`error.final` lets the channel retry first', async () => {
    const { put, handled, printed } = await open(
      queued(`
- try:
    steps: [fail: { reason: Down., transient: true }]
    catchWhen: error.final
    catch: [print: { text: "\${{ attempt }}" }]`),
    );
    await put(null);
    await handled(1);
    expect(printed).toEqual(['3']);
  });
});

describe('the keys beside a step', () => {
  /** The service gives these answers in turn, and then 200. */
  async function calling(keys, ...answers) {
    const api = await service(() => answers.shift());
    const step = `- { http: { url: "${api.url}/\${{ idempotencyKey }}" }, ${keys} }`;
    return {
      api,
      ...(await flow(
        `${step}\n- { when: payload == 'bad', fail: { reason: a, transient: true } }`,
      )),
    };
  }
  const retry = 'retry: { attempts: 3, delay: 1ms }';
  const [down, conflict] = [{ status: 503 }, { status: 409 }];

  test('`retry` repeats that one step, under one idempotency key', async () => {
    const { api, failure } = await calling(retry, down, down);
    expect((await failure('bad')).origin.step).toBe('fail');
    expect(api.paths()).toEqual(Array(3).fill(api.calls[0].url));
  });

  test.each([
    ['its attempts are spent', retry, [down, down, down], 3, 'transient'],
    ['the failure is permanent', retry, [conflict], 1, 'permanent'],
    [
      'the wait is one for a queue',
      retry,
      [{ ...down, headers: { 'retry-after': 60 } }],
      1,
      'transient',
    ],
    [
      '`permanentWhen` holds',
      `${retry}, permanentWhen: error.status == 503`,
      [down],
      1,
      'permanent',
    ],
    [
      'there is only `transientWhen`',
      'transientWhen: error.status == 409',
      [conflict],
      1,
      'transient',
    ],
  ])('a step gives up when %s', async (_, keys, answers, calls, kind) => {
    const { api, failure } = await calling(keys, ...answers);
    expect([(await failure()).kind, api.calls.length]).toEqual([kind, calls]);
  });

  test('`transientWhen` makes `retry` take a failure', async () => {
    const { main } = await calling(`${retry}, transientWhen: error.status == 409`, conflict);
    expect(await main()).toMatchObject([{ headers: { httpStatus: 200 } }]);
  });

  test('each attempt starts from the same message', async () => {
    const { failure, printed } = await flow(`
- ${retry}
  route:
    first:
      - when: true
        steps:
          - transform: { payload: "\${{ payload + 1 }}" }
          - print: { text: "\${{ payload }}" }
          - fail: { reason: a, transient: true }`);
    await failure(0);
    expect(printed).toEqual(['1', '1', '1']);
  });

  test.each([
    '- { fail: { reason: Down., transient: true }, permanentWhen: error.status > 499 }',
    '- try: { steps: [fail: { reason: Down., transient: true }], catchWhen: error.status > 499, catch: [] }',
  ])('a condition that cannot judge a failure leaves it as it is: %s', async (steps) => {
    expect(await (await flow(steps)).failure()).toMatchObject({
      code: 'failed',
      kind: 'transient',
      message: expect.stringMatching(/^Down\. .*error\.status > 499/),
    });
  });
});
