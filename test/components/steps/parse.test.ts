import { describe, expect, test } from 'vitest';
import { diagnose, start } from '../../support/engine.ts';
import { open, withSteps } from './flows.ts';

const flowOf = (options) => `
flows:
  read:
    from:
      http: { method: POST, path: /read, accept: text }
    steps:
      - parse: ${options}
      - respond: { body: "\${{ payload }}" }
`;

describe('parse', () => {
  test.each([
    ['json', '{"id": 9007199254740993}', { id: 9007199254740993n }],
    ['form', 'line[sku]=A+1&tags[]=x', { line: { sku: 'A 1' }, tags: ['x'] }],
    ['csv', 'sku;count\r\nA1;2\r\n', [{ sku: 'A1', count: '2' }]],
  ])('reads %s', async (format, text, expected) => {
    const { run } = await start(flowOf(`{ format: ${format} }`));
    expect((await run('read', text))[0].payload).toEqual(expected);
  });

  test('reads a value into a place', async () => {
    const { run } = await start(
      flowOf('{ format: json, value: "${{ payload.text }}", into: payload.read }'),
    );
    expect((await run('read', { text: '[1]' }))[0].payload).toEqual({ text: '[1]', read: [1] });
    await expect(run('read', { text: 5 })).rejects.toThrow('but found a number');
  });

  test('picks columns', async () => {
    const { run } = await start(flowOf('{ format: csv, columns: { sku: { names: item no } } }'));
    expect((await run('read', 'Size,Item-No.\n1,A1'))[0].payload).toEqual([{ sku: 'A1' }]);
  });

  test.each([
    ['json', '{"private', 'line 1, column 10'],
    ['csv', 'a,b\n1,2\n"private,2\n', 'line 3'],
  ])('tells a caller where %s is broken, without quoting it', async (format, text, place) => {
    const { post } = await start(flowOf(`{ format: ${format} }`));
    const { status, body } = await post('/read', text, { 'content-type': 'text/plain' });
    expect(status).toBe(400);
    expect(body.detail).toContain(place);
    expect(body.detail).not.toContain('private');
  });

  test('runs steps for the rows of a text, with ids that tell them apart', async () => {
    const { run, printed } = await start(
      flowOf(`{ format: csv, into: headers.report, eachRow: [print: { text: "\${{ id }}" }] }`),
    );
    const [{ payload, headers }] = await run('read', 'a,b\n1,2\n1,2\n1,2,3');
    expect(payload).toBe('a,b\n1,2\n1,2\n1,2,3');
    expect(headers.report).toEqual({
      rows: 3,
      taken: 2,
      refused: 1,
      skipped: 1,
      refusals: [{ line: 4, reason: 'The row has more cells than the header on line 1.' }],
    });
    expect(new Set(printed).size).toBe(2);
  });

  test.each([
    ['{ format: json, eachRow: [] }', '`eachRow` is only for CSV.'],
    ['{ format: form, columns: { a: { names: a } } }', '`columns` is only for CSV.'],
    ['{ format: csv, columns: {} }', 'No column is wanted.'],
    ['{ format: csv, columns: { a: { names: ["#"] } } }', 'Only letters and digits count'],
  ])('%s does not validate', async (options, message) => {
    expect(await diagnose(flowOf(options))).toMatchObject([
      { line: 7, message: expect.stringContaining(message) },
    ]);
  });
});

test.each([
  [
    'header: false',
    'name;7\nBo',
    [
      { column1: 'name', column2: '7' },
      { column1: 'Bo', column2: '' },
    ],
  ],
  [
    'header: false',
    'Ann\nBo,1\nCy,2\nDi,3',
    [
      ['Ann', ''],
      ['Bo', '1'],
      ['Cy', '2'],
      ['Di', '3'],
    ].map(([column1, column2]) => ({ column1, column2 })),
  ],
  [
    'header: false, columns: { sku: {}, n: {} }',
    'sku,n\nB,2',
    [
      { sku: 'sku', n: 'n' },
      { sku: 'B', n: '2' },
    ],
  ],
  ['header: true', 'a,1\nb,2', [{ a: 'b', 1: '2' }]],
  ['', 'town,2025,2026\nCork,5,6', [{ town: 'Cork', 2025: '5', 2026: '6' }]],
  [
    'columns: { sku: {}, n: {} }',
    'A-100,1\nsku,n\nZ-100,2',
    [
      { sku: 'A-100', n: '1' },
      { sku: 'Z-100', n: '2' },
    ],
  ],
  ['value: "${{ fromHex(payload) }}"', '610ae9', [{ a: 'é' }]],
])('CSV with %j reads %j', async (keys, text, rows) => {
  const { main } = await open(withSteps(`- parse: { format: csv, ${keys} }`));
  expect((await main(text))[0].payload).toEqual(rows);
});

test.each(['Ann,a@example.com', 'Cork,19.99\nCobh,5', '2026-01-01,open\n2026-01-02,shut'])(
  'the first row of %j is not taken for a header',
  async (text) => {
    const { failure } = await open(withSteps('- parse: { format: csv }'));
    expect(await failure(text)).toMatchObject({
      respondWith: 400,
      message: expect.stringContaining('`header: false`'),
    });
  },
);
