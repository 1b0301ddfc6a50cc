import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { databases, start } from '../../support/engine.ts';

const projectWith = (more = '') => ({
  'flows/migrations/001-stock.sql': `
    create table stock (sku text primary key, note text check (note <> 'forbidden'));`,
  'flows/main.yaml': `
flows:
  upload:
    from:
      http: { method: POST, path: /stock, stream: true, maxBodySize: 1MiB }
    steps:
      - parse:
          format: csv
          columns:
            sku: { names: [sku, article] }
            note: { names: note, optional: true }
          eachRow:
            - when: payload.sku == ''
              fail: { reason: The article is missing. }
            - when: payload.sku == 'later'
              fail: { reason: Not now., transient: true }
            - db:
                upsert: stock
                key: sku
                values:
                  sku: \${{ payload.sku }}
                  note: \${{ payload.note }}
        ${more}
      - respond: { body: "\${{ payload }}" }
`,
});

async function serve(options, more) {
  const running = await start(projectWith(more), options);
  return {
    upload: (body, type = 'text/csv', headers = {}) =>
      running.post('/stock', body, { 'content-type': type, ...headers }),
    stock: () => running.rows('select sku, note from stock order by sku'),
  };
}

describe.each(databases)('an uploaded CSV file, on $name', (backend) => {
  test('is taken row by row, and a refused row stops no other', async () => {
    const { upload, stock } = await serve({ backend });
    const file = 'Stock\n\nSKU,Note\nA,x\n,private\nB,forbidden\nC,"private\nD,\nA,x\n';
    for (const _attempt of [1, 2]) {
      const { status, body, text } = await upload(file);
      expect(status).toBe(200);
      expect(body).toEqual({
        rows: 6,
        taken: 3,
        refused: 3,
        skipped: 3,
        refusals: [
          { line: 5, reason: 'The article is missing.' },
          { line: 6, reason: expect.stringMatching(/constraint/i) },
          { line: 7, reason: expect.stringContaining('A quote') },
        ],
      });
      expect(text).not.toContain('private');
    }
    expect(await stock()).toEqual([
      { sku: 'A', note: 'x' },
      { sku: 'D', note: null },
    ]);
  });

  test('has its first 1000 refusals listed, in order', async () => {
    const { upload, stock } = await serve({ backend });
    const rows = Array.from({ length: 9000 }, (_, n) =>
      n % 3 ? `A${n},some note` : ',no article',
    );
    const { body } = await upload(`sku,note\n${rows.join('\n')}`);
    expect(body).toMatchObject({ rows: 9000, taken: 6000, refused: 3000 });
    expect(body.refusals.map(({ line }) => line)).toEqual(
      Array.from({ length: 1000 }, (_, n) => 2 + 3 * n),
    );
    expect(await stock()).toHaveLength(6000);
  });
});

describe('an upload', () => {
  test('gives the same rows however it was saved and sent', async () => {
    const { upload, stock } = await serve();
    const fileFor = (sku) => `Article;Note\r\n${sku};“Zoë”\r\n`;
    const ways = [
      ['utf8', { addBOM: true }],
      ['utf16le', { addBOM: true }],
      ['utf16be', {}],
      ['windows-1252', {}, 'application/vnd.ms-excel'],
      ['windows-1252', {}, 'application/x-www-form-urlencoded'],
      ['macintosh', {}, 'text/csv; charset=macintosh'],
    ];
    for (const [index, [charset, options, type]] of ways.entries()) {
      const file = fileFor(index);
      await upload(iconv.encode(file, charset, options), type);
    }
    await upload(gzipSync(fileFor('z')), 'text/csv', { 'content-encoding': 'gzip' });
    expect((await stock()).map(({ note }) => note)).toEqual(Array(ways.length + 1).fill('“Zoë”'));
  });

  test('that cannot be used is refused with the cause', async () => {
    const { upload, stock } = await serve();
    const cases = [
      ['', 'text/csv', 400, 'The file is empty.'],
      ['Name,Number\nx,1001', 'text/csv', 400, 'has "Name", "Number"'],
      ['sku,S.K.U.\na,b', 'text/csv', 400, '"sku" (column 1), "S.K.U." (column 2)'],
      [Buffer.from('sku\né', 'latin1'), 'text/csv; charset=utf-8', 400, 'not valid UTF-8'],
      ['sku\na', 'text/csv; charset=klingon', 415, 'charset "klingon"'],
      [Buffer.from('504b030414000600', 'hex'), 'text/csv', 415, '.xlsx'],
      [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'text/csv', 415, '.xls,'],
      [gzipSync('sku\na'), 'text/csv', 415, 'Content-Encoding: gzip'],
      ['--x\r\n\r\nsku\r\na\r\n--x--', 'multipart/form-data; boundary=x', 415, '--data-binary'],
    ];
    for (const [file, type, status, cause] of cases) {
      expect((await upload(file, type)).body).toMatchObject({
        status,
        detail: expect.stringContaining(cause),
      });
    }
    expect(await stock()).toEqual([]);
  });

  test('that fails midway says how many rows were taken', async () => {
    const { upload, stock } = await serve();
    const rows = Array.from({ length: 1200 }, (_, n) => `${n},${'x'.repeat(1000)}\n`);
    const file = gzipSync(`sku,note\n${rows.join('')}`);
    const { body } = await upload(file, 'text/csv', { 'content-encoding': 'gzip' });
    const { length } = await stock();
    expect(body).toMatchObject({
      status: 413,
      detail: `The body is larger than 1MiB. Rows taken before that: ${length}.`,
    });
  });

  test.each([
    ['', ''],
    [', also where the step would retry', 'retry: { attempts: 2, delay: 1ms }'],
  ])('is to be sent again if a row could succeed later%s', async (_, more) => {
    const { upload } = await serve({}, more);
    const { status, headers } = await upload('sku\nA\nlater\nB\n');
    expect([status, headers['retry-after']]).toEqual([503, '5']);
  });
});
