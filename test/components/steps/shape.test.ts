import { describe, expect, test } from 'vitest';
import { errorsIn, open, withSteps } from './flows.ts';

const flow = (steps) => open(withSteps(steps));
const served = (steps) => open(withSteps(steps, '    from: { http: { method: POST, path: / } }'));

describe('enrich and transform', () => {
  const swap = '{ payload: { a: "${{ headers.a }}" }, headers: { a: "${{ payload.a }}" } }';

  test.each([
    ['enrich', { payload: { a: 3, b: 2 }, headers: { a: 1, c: 4 } }],
    ['transform', { payload: { a: 3 }, headers: { a: 1 } }],
  ])('%s sees the message as it was, and leaves the original intact', async (step, expected) => {
    const { main } = await flow(`- ${step}: ${swap}`);
    const [{ payload, headers }] = await main(
      Object.freeze({ a: 1, b: 2 }),
      Object.freeze({ a: 3, c: 4 }),
    );
    expect({ payload, headers }).toEqual(expected);
  });

  test('enrich starts a map from null, and fails on anything else', async () => {
    const { main, failure } = await flow('- enrich: { payload: { __proto__: { a: 1 } } }');
    expect(JSON.stringify((await main(null))[0].payload)).toBe('{"__proto__":{"a":1}}');
    expect((await failure([1])).message).toBe('The payload is a list, not a map.');
  });

  test('message data is never evaluated, and a failure names its step and line', async () => {
    const { main, failure } = await flow('- transform: { payload: "<${{ payload.a }}>" }');
    expect((await main({ a: '${{ id }}' }))[0].payload).toBe('<${{ id }}>');
    expect(await failure({})).toMatchObject({
      code: 'expression',
      kind: 'permanent',
      origin: { flow: 'main', step: 'transform', source: 'flows/main.yaml:4' },
    });
  });
});

describe('validate', () => {
  test('gives an HTTP caller 400 with the place, and never the value', async () => {
    const { post } = await served(`
- validate:
    schema: { type: object, required: [id], properties: { id: { type: integer } } }`);
    expect((await post('/', '{"id": 12345678901234567890}')).status).toBe(204);
    expect((await post('/', {})).status).toBe(400);
    const { status, body } = await post('/', { id: 'private-value' });
    expect([status, body.detail]).toEqual([400, expect.stringMatching(/\bid\b.*integer/)]);
    expect(body.detail).not.toContain('private');
  });

  test('checks another value, with formats', async () => {
    const { main, failure } = await flow(
      '- validate: { value: "${{ headers.at }}", schema: { type: string, format: date } }',
    );
    expect(await main(null, { at: '2030-02-28' })).toHaveLength(1);
    expect((await failure(null, { at: '2030-02-30' })).code).toBe('invalid');
  });
});

describe('respond and fail', () => {
  test('the last reply wins, as text or as JSON', async () => {
    const { post } = await served(`
- respond: { status: 500 }
- respond: { status: 201, headers: { X-Kind: a }, body: "\${{ payload }}" }`);
    expect(await post('/', '[12345678901234567890]')).toMatchObject({
      status: 201,
      headers: { 'x-kind': 'a', 'content-type': 'application/json; charset=utf-8' },
      text: '[12345678901234567890]',
    });
    expect(await post('/', '"<b>"')).toMatchObject({
      headers: { 'content-type': 'text/plain; charset=utf-8' },
      text: '<b>',
    });
  });

  test.each([
    ['reason: Hidden.', { status: 500, text: expect.not.stringContaining('Hidden') }],
    ['reason: Shown., status: 422', { status: 422, body: { detail: 'Shown.' } }],
    [
      'reason: a, transient: true, retryAfter: 1m',
      { status: 503, headers: { 'retry-after': '60' } },
    ],
  ])('a later fail {%s} overrules the reply', async (options, expected) => {
    const { post } = await served(`- respond: { status: 202 }\n- fail: { ${options} }`);
    expect(await post('/', {})).toMatchObject(expected);
  });

  test('a reply from steps that failed is withdrawn when the failure is caught', async () => {
    const { post } = await served(
      '- try: { steps: [respond: { status: 201 }, fail: { reason: a }], catch: [] }',
    );
    expect((await post('/', {})).status).toBe(204);
  });

  test('a wait for a failure that is never retried is refused', async () => {
    expect(await errorsIn('- fail: { reason: a, retryAfter: 1s }')).toMatchObject([
      { code: 'conflicting-keys' },
    ]);
  });
});

test('log masks addresses; print does not, but drops terminal controls', async () => {
  const { main, logs, printed } = await flow(`
- log: { level: warn, message: "To \${{ payload }}" }
- print: { text: "To \${{ payload }}" }`);
  const [{ id }] = await main('ada@example.com \u001b[2J');
  expect(logs).toContainEqual({
    level: 'warn',
    message: 'To [address]  [2J',
    id,
    flow: 'main',
    step: 'log',
  });
  expect(printed).toEqual(['To ada@example.com  [2J']);
});
