import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { contentOf } from '../../../engine/components/files/content.ts';
import { formats } from '../../../engine/kit/index.ts';
import { scratchBucket } from '../../support/buckets.ts';
import { start } from '../../support/engine.ts';
import { eventually, scratchFolder, services } from '../../support/services.ts';
import { range } from '../../support/transport.ts';

const CSV = `n,text\n${range(20_000)
  .map((n) => `${n},row ${(n * 7919) % 1000}\n`)
  .join('')}`;
const PACKED = gzipSync(CSV);
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const changed = (bytes, at, byte) => Buffer.from(bytes).fill(byte, at, at + 1);
const PRINT = { print: { text: '${{ toJson(payload) }}' } };

async function* cut(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

/** Gives the payloads that a file becomes, and the cause if it is set aside. */
async function outcomeOf(content, keys) {
  const folder = scratchFolder({ a: content });
  const from = { file: { folder, settle: '50ms', ...keys } };
  const { printed } = await start(
    JSON.stringify({ flows: { read: { from, steps: [PRINT] } } }, null, 1),
  );
  const has = (name) => existsSync(join(folder, name));
  await eventually(() => expect(has('done/a') || has('failed/a')).toBe(true));
  const cause = has('failed/a') && readFileSync(join(folder, 'failed/a.error.txt'), 'utf8');
  return { payloads: printed.map((text) => JSON.parse(text)), cause };
}

describe('gzip', () => {
  const ROWS = { compress: 'gzip', format: 'csv', eachRow: true };
  // Level 0 stores the text as it is, so this damage makes a bad row long before the checksum.
  const stored = gzipSync(CSV, { level: 0 });

  test.each([
    ['is cut short', PACKED.subarray(0, -3), ROWS, /cut short/],
    ['is cut short, as one message', PACKED.subarray(0, 900), { compress: 'gzip' }, /cut short/],
    ['has a wrong checksum', changed(PACKED, PACKED.length - 6, 1), ROWS, /damaged/],
    [
      'has damage that spoils a row',
      changed(stored, stored.indexOf('row 919'), 44),
      ROWS,
      /damaged/,
    ],
    ['has a second member with no mark', joined(PACKED, changed(PACKED, 0, 0)), ROWS, /damaged/],
    ['has text after its end', joined(PACKED, 'more text'), ROWS, /damaged/],
    ['holds a bad row', gzipSync('a,b\n1,2\n3,"4\n'), ROWS, /line 3/],
    ['is not compressed', CSV, ROWS, /not compressed.*Remove `compress`/],
    [
      'is read without the option',
      PACKED,
      { format: 'csv', maxSize: '1KiB' },
      /Write `compress: gzip`/,
    ],
    [
      'is read as NDJSON without it',
      PACKED,
      { format: 'ndjson', eachRow: true },
      /`compress: gzip`/,
    ],
    [
      'is small until it is unpacked',
      gzipSync(Buffer.alloc(9e6, 32)),
      { compress: 'gzip' },
      /`maxSize`.*decompressed/,
    ],
  ])('a file that %s gives no message', async (_, content, keys, cause) => {
    expect(await outcomeOf(content, keys)).toEqual({
      payloads: [],
      cause: expect.stringMatching(cause),
    });
  });

  test.each([1, 2, 1000])('members and padding are read in pieces of %i bytes', async (size) => {
    const read = (bytes, keys) => all(contentOf(cut(bytes, size), keys)).then(Buffer.concat);
    const bytes = joined(gzipSync('one '), gzipSync(''), gzipSync('two'), Buffer.alloc(3000));
    expect(String(await read(bytes, { compress: 'gzip' }))).toBe('one two');
    await expect(read(joined(bytes, 'more'), { compress: 'gzip' })).rejects.toThrow(/damaged/);
    expect(await read(bytes, { format: 'bytes' })).toEqual(bytes);
  });
});

describe('what the step writes reads back equal', () => {
  const text = fc.string({
    unit: fc.constantFrom(...'ab1 ,;|\t"\n\r\'=é😀\\\u2028'),
    maxLength: 6,
  });
  const tables = (cell) =>
    fc
      .uniqueArray(text, { minLength: 1, maxLength: 4 })
      .map((keys) => Object.fromEntries(keys.map((key) => [key, cell])))
      .chain((row) => fc.array(fc.record(row, { noNullPrototype: true }), { maxLength: 5 }));

  test.each([
    ['csv', text],
    ['ndjson', fc.oneof(text, fc.integer(), fc.constantFrom(null, true, [], { a: [1.5] }))],
  ])('as any %s, however its bytes are cut', (format, cell) =>
    fc.assert(
      fc.asyncProperty(tables(cell), fc.integer({ min: 1, max: 50 }), async (rows, size) => {
        // The long first row takes the reader past the start that it examines in one piece.
        const long = rows
          .slice(0, 1)
          .map((row) => ({ ...row, [Object.keys(row)[0]]: 'é'.repeat(520) }));
        const bytes = formats.write([...long, ...rows], { format, escapeFormulas: false });
        const read = await all(formats.readRows(cut(bytes, size), { format, exact: true }));
        expect(read.map(({ value }) => value)).toEqual([...long, ...rows]);
      }),
    ),
  );

  test.each([
    ['a,b\r\n"1\r\n2",3\r\n\r\n4\r\n', /line 5\. Its number of cells is 1/],
    ['a,b\n1,2\n3,"4\n5,6\n', /line 3\. A quote is never closed/],
    ['a,b\n1,"2"x\n', /line 2\. A quoted cell goes on/],
    ['a,a\n1,2\n', /same name/],
    [`${'a'.repeat(1e5)}\n${'1\n'.repeat(1000)}`, /too long to repeat/],
  ])('but exact CSV refuses what is not valid (%#)', async (content, cause) => {
    expect((await outcomeOf(content, { format: 'csv', exact: true })).cause).toMatch(cause);
  });

  test('through a folder', async () => {
    const rows = [
      { n: 'n', note: 'note' },
      { n: '', note: '' },
      { n: '+353', note: ' two\r\nlines ' },
    ];
    const place = { folder: scratchFolder(), format: 'csv' };
    const flows = {
      write: { steps: [{ file: { ...place, name: 'a', escapeFormulas: false } }] },
      read: { from: { file: { ...place, exact: true, settle: '50ms' } }, steps: [PRINT] },
    };
    const { run, printed } = await start(JSON.stringify({ flows }, null, 1));
    await run('write', rows);
    await eventually(() => expect(printed.map((each) => JSON.parse(each))).toEqual([rows]));
  });

  test.runIf(services.s3)('through a bucket, compressed and row by row', async () => {
    const rows = range(600).map((n) => ({ n, name: 'Zoë\n', tags: n % 2 ? [n] : null }));
    const { connection: files } = await scratchBucket();
    const place = { connection: 'files', folder: 'exports', format: 'ndjson', compress: 'gzip' };
    const file = { ...place, eachRow: true, concurrency: 1, settle: '50ms' };
    const flows = {
      write: { steps: [{ file: { ...place, name: 'a.ndjson.gz' } }] },
      read: { from: { file }, steps: [PRINT] },
    };
    const { run, printed } = await start(
      JSON.stringify({ connections: { files }, flows }, null, 1),
    );
    await run('write', rows);
    await eventually(() => expect(printed.map((each) => JSON.parse(each))).toEqual(rows));
  });
});
