import { describe, expect, test } from 'vitest';
import { limited, MAX_STEPS, spend } from '../../../engine/core/work.ts';
import { stringifyCsv } from '../../../engine/formats/csv/write.ts';
import { stringifyForm } from '../../../engine/formats/form.ts';
import { compilePath } from '../../../engine/language/jsonpath/compile.ts';
import { service } from '../../support/service.ts';
import { open, withSteps } from './flows.ts';

const range = (length, item = (index) => index) => Array.from({ length }, (_, at) => item(at));
const nested = (depth, inner) => range(depth).reduce((value) => [value], inner);
const TOO_LARGE = { code: 'too-large', kind: 'permanent' };
const step = (written) => open(withSteps(`- ${JSON.stringify(written)}`));
const computing = (source) => step({ transform: { payload: `\${{ ${source} }}` } });
const validating = (schema) => step({ validate: { schema } });
const resultOf = async ({ main }, payload) => (await main(payload))[0].payload;

test('a larger message may take more steps', () => {
  const work = () => spend(2 * MAX_STEPS);
  expect(() => limited(work, 'a'.repeat(2_000_000))).toThrow(/more steps/);
  expect(() => limited(work, 'a'.repeat(8_000_000))).not.toThrow();
});

describe('an expression', () => {
  const long = 'a'.repeat(200_000);
  test.each([
    ['payload.all(a, payload.all(b, a + b >= 0))', range(12_000)],
    ['payload.all(a, a in payload) || true', range(50_000)],
    ['payload.all(a, payload.exists(b, b.missing))', range(2000)],
    ['lists.range(payload)', 1e9],
    ['formatTime(now(), payload)', '%999999999Y'],
    ['payload.map(a, payload)', range(12_000)],
    ['payload.all(a, size(flatten(payload)) > 0)', [range(10_000, () => long), ...range(999)]],
    ['payload.list.map(a, payload.text)', { list: range(1000), text: long }],
    ["replace(payload, 'a', payload)", long],
    ['payload.list.join(payload.text)', { list: range(1000, String), text: long }],
    ['payload.lastIndexOf(payload.substring(100000) + "b")', long],
    ['payload.text.matches(payload.pattern)', { text: long, pattern: '(a?){1000}a{1000}b' }],
    ["payload.findAll('a*b|a')", long],
    ["'b'.matches(payload)", 'a{1000}'.repeat(1000)],
    ["'b'.matches(payload)", `(?i)${'[B-\\x{1e942}]'.repeat(100)}`],
    ["'b'.matches(payload)", 'a'.repeat(10_001)],
  ])('%s is refused when the data multiplies it', async (source, payload) => {
    expect(await (await computing(source)).failure(payload)).toMatchObject(TOO_LARGE);
  });

  test('joins two lists of a thousand, message after message', async () => {
    const people = range(1000, (id) => ({ id, email: `Person.Number${id}@example.com` }));
    const join = await computing(
      'payload.map(a, payload.filter(b, lower(a.email) == lower(b.email) && b.id >= 0)[0].id)',
    );
    for (const _ of range(2)) expect(await resultOf(join, people)).toEqual(range(1000));
  });

  test('passes over a missing key in each item of a long list', async () => {
    const search = await computing('payload.exists(item, item.a == 1)');
    expect(await resultOf(search, [...range(100_000, () => ({})), { a: 1 }])).toBe(true);
  });

  test('takes an ordinary pattern from data', async () => {
    const matching = await computing('payload.texts.filter(t, t.matches(payload.pattern))');
    const payload = { texts: ['ab-12', 'ab-1'], pattern: '(?i)^[A-Z]{2}-\\d{2,4}$' };
    expect(await resultOf(matching, payload)).toEqual(['ab-12']);
    const texts = [`${'word '.repeat(400_000)}order 12`];
    expect(await resultOf(matching, { texts, pattern: '(order|invoice) [0-9]+' })).toHaveLength(1);
  });

  test.each([
    ['duration(payload)', `${'1'.repeat(101)}s`, /at most 100 characters/],
    ['int(payload)', '1'.repeat(101), /up to 100 digits/],
    ['normalizeEmail(payload)', `a${'\u0301\u0316'.repeat(200)}`, /over 254 accents/],
    ['now().getHours(payload)', 'Nowhere/Land', /cannot take/],
  ])('%s names what it cannot take', async (source, payload, cause) => {
    expect((await (await computing(source)).failure(payload)).message).toMatch(cause);
  });

  test('reads a time in a zone', async () => {
    const parts = ['FullYear', 'DayOfYear', 'DayOfWeek', 'Hours', 'Minutes', 'Milliseconds'];
    const reading = await computing(
      `[${parts.map((part) => `timestamp(payload).get${part}('Asia/Kolkata')`)}]`,
    );
    expect(await resultOf(reading, '2025-12-31T18:45:00.250Z')).toEqual([2026, 0, 4, 0, 15, 250]);
  });
});

describe('a schema', () => {
  const backtracks = '^(\\w+\\s?)*$';
  const name = `${'a'.repeat(60)}!`;
  test.each([
    [{ pattern: backtracks }, 'a b', name],
    [{ propertyNames: { pattern: backtracks } }, { a: 1 }, { [name]: 1 }],
    [
      { patternProperties: { [backtracks]: {} }, additionalProperties: false },
      { a: 1 },
      { [name]: 1 },
    ],
    [{ pattern: '^(?=.*\\d)(?!.*(.)\\1).{4,}$' }, 'abc1', 'abb1'],
    [{ format: 'url' }, 'https://example.com/a', `http://${':'.repeat(100_000)} `],
    [
      { uniqueItems: true },
      [1, '1', [1], { a: 1 }, { a: '1' }],
      [{ a: 1, b: 2 }, 0, { b: 2, a: 1 }],
    ],
    [{ uniqueItems: true }, range(50_000, (id) => ({ id })), ['__proto__', '__proto__']],
    [{ contains: { type: 'string' }, items: { maximum: 5 } }, [1, 'a', 2], [1, 2]],
    [{ $async: true, required: ['a'] }, { a: 1 }, {}],
    [
      { properties: { $async: { $async: true, const: { $async: 1 } } } },
      { $async: { $async: 1 } },
      { $async: {} },
    ],
  ])('%j tells good from bad', async (schema, good, bad) => {
    const check = await validating(schema);
    expect(await resultOf(check, good)).toEqual(good);
    expect(await check.failure(bad)).toMatchObject({ code: 'invalid' });
  });

  test('may recurse, but not double its work at every level', async () => {
    const tree = { $ref: '#/definitions/tree' };
    const either = [{ items: tree }, { items: tree, minItems: 1 }];
    const check = await validating({
      ...tree,
      definitions: { tree: { type: 'array', anyOf: either } },
    });
    expect(await check.main(nested(60, []))).toHaveLength(1);
    expect(await check.failure(nested(60, 1))).toMatchObject(TOO_LARGE);
  });
});

test.each([
  ['$..*..*..*', nested(100, range(10_000))],
  ['$[?count($[*]) > 0]', range(20_000)],
  ['$[?search(@.text, @.pattern)]', [{ text: 'a'.repeat(100_000), pattern: '(a?){1000}b' }]],
])('the path %s is refused when the data multiplies it', (path, document) => {
  expect(() => compilePath(path)(document)).toThrow(/more steps/);
});

test('the events of a mapping share one allowance', async () => {
  const { failure } = await step({
    extract: { each: '$.events', fields: { note: { bodyPath: '$.note' } } },
  });
  const { message } = await failure({ events: range(10_000), note: 'a'.repeat(100_000) });
  expect(message).toMatch(/more steps/);
});

test.each([
  ['{% for n in (1..payload) %}{% endfor %}', 1e8],
  [
    '{% for n in payload.list %}{{ payload.text }}{% endfor %}',
    { list: range(1000), text: 'a'.repeat(100_000) },
  ],
  ['{% for n in payload %}{% if payload contains n %}{% endif %}{% endfor %}', range(20_000)],
  ['{% for n in payload %}{% for m in payload %}{% endfor %}{% endfor %}', range(5000)],
])('the template %s is refused when the data multiplies it', async (template, payload) => {
  const { failure } = await open({
    'flows/main.yaml': withSteps('- render: { template: pages/a.txt }'),
    'flows/pages/a.txt': template,
  });
  expect(await failure(payload)).toMatchObject(TOO_LARGE);
});

describe('a table or a form that is far larger than its text', () => {
  const wide = (rows) => `${range(900, (n) => `c${n}`)}\n${'1,2\n'.repeat(rows)}`;

  test('is refused when read', async () => {
    const csv = await step({ parse: { format: 'csv' } });
    expect(await resultOf(csv, wide(100))).toHaveLength(100);
    expect(await csv.failure(wide(20_000))).toMatchObject({ ...TOO_LARGE, respondWith: 413 });
    const form = await step({ parse: { format: 'form' } });
    const deep = range(1000, (n) => `k${n}${'[]'.repeat(120)}=`).join('&');
    expect(await form.failure(deep)).toMatchObject(TOO_LARGE);
  });

  test('is read when its columns are named', async () => {
    const csv = await step({ parse: { format: 'csv', columns: { a: { names: 'c1' } } } });
    expect(await resultOf(csv, wide(20_000))).toEqual(range(20_000, () => ({ a: '2' })));
  });

  test('is refused when written', () => {
    expect(() => stringifyCsv(range(5000, (n) => ({ [`k${n}`]: 1 })))).toThrow(/no row fills/);
    expect(() => stringifyForm({ ['k'.repeat(100_000)]: range(1000) })).toThrow(/more steps/);
  });
});

describe('an HTTP call', () => {
  test('is not sent again by the client when a used connection drops', async () => {
    const api = await service(({ body }, response) => void (body === '2' && response.destroy()));
    const { main, failure } = await step({
      http: { method: 'PUT', url: api.url, json: '${{ payload }}' },
    });
    await main(1);
    expect(await failure(2)).toMatchObject({ code: 'network' });
    await main(3);
    expect(api.calls.map(({ body }) => body)).toEqual(['1', '2', '3']);
  });

  test('does not unpack an answer again and again', async () => {
    const headers = { 'content-encoding': range(6, () => 'gzip').join() };
    const api = await service(() => ({ headers, body: 'a' }));
    const { failure } = await step({ http: { url: api.url, into: 'payload' } });
    expect((await failure()).message).toMatch(/compressed over 5 times/);
  });
});
