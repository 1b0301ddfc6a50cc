import { describe, expect, test } from 'vitest';
import { start } from '../../support/engine.ts';

/** Gives a function from a payload to the records that were passed on, and the failure if any. */
async function extracting(mapping) {
  const app = await start(`
flows:
  main:
    steps:
      - extract:
${mapping.replace(/^/gm, '          ')}
      - print: { text: "\${{ payload }}" }
`);
  return async (payload, headers) => {
    app.printed.length = 0;
    const failure = await app.run('main', payload, headers).then(
      () => undefined,
      ({ code, kind, message }) => `${kind} ${code}: ${message}`,
    );
    const records = app.printed.map((line) => JSON.parse(line));
    return failure ? { records, failure } : records;
  };
}

describe('each', () => {
  test('takes a body that is a list or one event, unless it is set', async () => {
    const extract = await extracting('fields: { id: { path: $.id } }');
    expect(await extract([{ id: 1 }, { id: 2 }])).toEqual([{ id: 1 }, { id: 2 }]);
    expect(await extract({ id: 3 })).toEqual([{ id: 3 }]);
    expect(await extract([])).toEqual([]);
    expect((await extract(Array(100_001).fill({}))).failure).toContain('over 100000 events');
  });

  test.each(['$.items', '$.items[*]', "$['items'].*", '$.items[?@.id]'])(
    '%s tells an empty list from a body of another shape',
    async (path) => {
      const extract = await extracting(`each: "${path}"\nfields: { id: { path: $.id } }`);
      expect(await extract({ items: [{ id: 1 }] })).toEqual([{ id: 1 }]);
      expect(await extract({ items: [] })).toEqual([]);
      for (const body of [{ things: [{ id: 1 }] }, { items: null }, 'text', null]) {
        expect(await extract(body)).toEqual({
          records: [],
          failure: `permanent mapping: The body has no events at \`${path}\`.`,
        });
      }
    },
  );

  test('falls back only when a path has no place in the body', async () => {
    const extract = await extracting(`
each: ["$.items[?@.kind == 'order']", $]
fields: { id: { path: $.id } }`);
    expect(await extract({ id: 0, items: [{ kind: 'order', id: 1 }, { id: 2 }] })).toEqual([
      { id: 1 },
    ]);
    expect(await extract({ id: 0, items: [{ id: 2 }] })).toEqual([]);
    expect(await extract({ id: 0 })).toEqual([{ id: 0 }]);
  });
});

test('a field takes the first value present, and zero and false are values', async () => {
  const extract = await extracting(
    'fields: { a: { path: [$.x, $.y] }, b: { path: $.x, default: 9 } }',
  );
  expect(await extract([{ x: 0, y: 1 }, { x: false }, { x: ' ', y: 1 }, { x: null }])).toEqual([
    { a: 0, b: 0 },
    { a: false, b: false },
    { a: 1, b: 9 },
    { a: null, b: 9 },
  ]);
});

test('values come from the body, headers, other fields and expressions', async () => {
  const extract = await extracting(`
each: $.lines
fields:
  shop: { bodyPath: $.shop }
  topic: { header: [X-Missing, X-Topic] }
  kind: { field: topic, map: { sold: sale }, default: other }
  size:
    - { when: event.count > 10, value: bulk }
    - value: \${{ record.kind }}-\${{ event.count }}
  __proto__: { path: $.constructor }`);
  const body = { shop: 'north', lines: [{ count: 11 }, { count: 2 }] };
  const records = await extract(body, { 'x-topic': 'sold' });
  expect(records).toMatchObject([
    { shop: 'north', topic: 'sold', kind: 'sale', size: 'bulk' },
    { size: 'sale-2' },
  ]);
  expect(Object.entries(records[0]).at(-1)).toEqual(['__proto__', null]);
  expect(await extract(body, { 'x-topic': 'constructor' })).toMatchObject([{ kind: 'other' }, {}]);
});

test.each([
  ['time', ['2026-03-06 16:25:03', '2026-03-06T11:25:03-05:00'], '2026-03-06T16:25:03.000Z', 1],
  ['unixSeconds', [1772814303, '1772814303'], '2026-03-06T16:25:03.000Z', 'soon'],
  ['unixMilliseconds', [1772814303456], '2026-03-06T16:25:03.456Z', 1e18],
  ['text', [180934417702315461n], '180934417702315461', {}],
  ['number', ['1.5', 1.5], 1.5, '1,5'],
  ['boolean', ['TRUE', 1, true], true, 'maybe'],
  ['address', ['"Lee, A" <a@example.com>', 'a@example.com'], 'a@example.com', 7],
])('type: %s', async (type, inputs, value, unusable) => {
  const extract = await extracting(`fields: { value: { path: $.v, type: ${type} } }`);
  for (const v of inputs) expect(await extract({ v })).toEqual([{ value }]);
  expect(await extract({})).toEqual([{ value: null }]);
  expect((await extract({ v: unusable })).failure).toMatch(
    /^permanent mapping: The event has an unusable `value`: (text|a number|a map) at `\$\.v` is not/,
  );
});

test('`split` and `also` give further records, in order and without repeats', async () => {
  const extract = await extracting(`
fields:
  code: { path: $.codes, split: true }
  label: { value: "new \${{ record.code }}" }
also:
  when: event.?renamed == true
  fields:
    code: { path: $.was }`);
  const codesOf = async (event) => (await extract(event)).map(({ code }) => code);
  expect(await extract({ codes: ['a', 'b'] })).toMatchObject([
    { label: 'new a' },
    { label: 'new b' },
  ]);
  expect(await codesOf({ codes: ['a', '', 'b', 'a'], was: 'z' })).toEqual(['a', 'b']);
  expect(await codesOf({ codes: 'a', was: 'z', renamed: true })).toEqual(['a', 'z']);
  expect(await codesOf({ codes: 'a', was: 'a', renamed: true })).toEqual(['a']);
  expect(await codesOf({ codes: 'a', renamed: true })).toEqual(['a']);
  expect(await codesOf({ codes: [] })).toEqual([null]);
});

describe('with a schema', () => {
  const mapping = `
fields:
  id: { path: [$.id, $.reference] }
  note: { path: $.note }
  at: { path: $.at }
ignore: event.kind == 'ping'
schema:
  required: [id]
  properties:
    id: { type: string }
    note: { type: string }
    at: { type: [string, "null"], format: date-time }`;
  const order = (more) => ({ kind: 'order', ...more });

  test('a bad event stops no other, and its failure quotes no data', async () => {
    const extract = await extracting(mapping);
    const events = [order({ id: 'a' }), order({ note: 'private' }), order({ id: 'b' }), order()];
    expect(await extract(events)).toEqual({
      records: [
        { id: 'a', at: null },
        { id: 'b', at: null },
      ],
      failure:
        'permanent mapping: Event 2 of 4 has no `id`: nothing at `$.id`, `$.reference`. (2 events failed.)',
    });
    expect((await extract(order({ id: 7 }))).failure).toContain('`id` must be string');
    expect(await extract([{ id: 'a' }, order({ id: 'b' })])).toMatchObject({
      records: [{ id: 'b' }],
      failure: expect.stringContaining('Event 1 of 2 cannot be mapped. In `event.kind'),
    });
  });

  test('an ignored event need not be valid, and a date-time is read as a time', async () => {
    const extract = await extracting(mapping);
    const events = [{ kind: 'ping', at: 'never' }, order({ id: 'a', at: '2026-01-02 03:04' })];
    expect(await extract(events)).toEqual([{ id: 'a', at: '2026-01-02T03:04:00.000Z' }]);
  });
});

test('records have ids of their own, and one that must be retried outranks a bad event', async () => {
  const app = await start(`
flows:
  main:
    steps:
      - extract:
          fields: { count: { path: $.count, type: number } }
          into: headers.line
      - when: headers.line.count == 0
        fail: { reason: Later., transient: true }
`);
  const outputs = await app.run('main', [{ count: 1 }, { count: 2 }]);
  expect(outputs.map(({ headers }) => headers.line)).toEqual([{ count: 1 }, { count: 2 }]);
  expect(outputs[0].id).not.toBe(outputs[1].id);
  await expect(app.run('main', [{ count: 'x' }, { count: 0 }])).rejects.toMatchObject({
    kind: 'transient',
  });
});
