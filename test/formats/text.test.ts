import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { decodeStream, decodeText } from '../../engine/formats/text/text.ts';

async function streamed(bytes, size, options = {}) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  let text = '';
  for await (const piece of decodeStream(chunks(), options)) text += piece;
  return text;
}

const failure = (code) => expect.objectContaining({ code });
const fallback = 'windows-1252';

describe('text', () => {
  const unicode = [
    ['utf8', false],
    ['utf8', true],
    ['utf16le', false],
    ['utf16le', true],
    ['utf16be', false],
    ['utf16be', true],
    ['utf32le', true],
    ['utf32be', true],
  ];

  test.each(unicode)('%s (mark: %s) is recognised, wherever it is cut', async (charset, addBOM) => {
    const line = fc.string({ unit: fc.constantFrom(...'ab, é€ж語😀\r\n'), maxLength: 60 });
    await fc.assert(
      fc.asyncProperty(line, fc.integer({ min: 1, max: 99 }), async (written, size) => {
        const text = `name,${written}`.repeat(30);
        const bytes = iconv.encode(text, charset, { addBOM });
        expect(decodeText(bytes)).toBe(text);
        expect(await streamed(bytes, size)).toBe(text);
        expect(await streamed(bytes, size, { fallback })).toBe(text);
      }),
      { seed: 1252, numRuns: 30 },
    );
  });

  test('UTF-16 without a mark is recognised in another script, and when it is short', () => {
    const text = 'Выгрузка заказов интернет-магазина за прошедший квартал\nномер;сумма\n1;2\n';
    expect(decodeText(Buffer.from(text, 'utf16le'))).toBe(text);
    expect(decodeText(Buffer.from('{}', 'utf16le'))).toBe('{}');
    expect(decodeText(Buffer.from('a\0bc'))).toBe('a\0bc');
  });

  test.each([
    ['windows-1252', 'windows-1252', '“Café” €'],
    ['ISO-8859-1', 'windows-1252', '“Café” €'],
    ['koi8-r', 'koi8-r', 'заказ'],
    ['Shift_JIS', 'shift_jis', '注文'],
    ['utf-16', 'utf16be', 'order'],
    ['us-ascii', 'utf8', 'é'],
  ])('the declared charset %s is honoured', async (charset, actual, text) => {
    const bytes = iconv.encode(text, actual);
    expect(decodeText(bytes, charset)).toBe(text);
    expect(await streamed(bytes, 1, { charset, fallback })).toBe(text);
  });

  test('a mark overrules the declared charset', () => {
    expect(decodeText(Buffer.from('\ufeffé'), 'iso-8859-1')).toBe('é');
  });

  test.each(['klingon', 'base64', 'hex', 'constructor', '__proto__', '-'])(
    '%s is not a charset',
    (charset) => {
      expect(() => decodeText(Buffer.from('a'), charset)).toThrow(failure('unsupported'));
    },
  );

  test('bytes that the charset lacks are refused, not replaced', async () => {
    const latin = Buffer.from('café', 'latin1');
    expect(() => decodeText(latin)).toThrow(failure('malformed'));
    expect(() => decodeText(Buffer.from([0xff, 0xfe, 0x61]))).toThrow('not valid UTF-16LE');
    await expect(streamed(latin, 2)).rejects.toThrow('not valid UTF-8');
    await expect(streamed(latin, 2, { charset: 'utf-8', fallback })).rejects.toThrow('not valid');
  });

  test.each(['\n', '\r\n', '\r'])('the line that is not UTF-8 is named, with %j', (end) => {
    const above = Buffer.from(`Zoë \ufffd${end}${end}`);
    for (const rest of [`café${end}é`, 'cut \xef\xbf']) {
      const bytes = Buffer.concat([above, Buffer.from(rest, 'latin1')]);
      expect(() => decodeText(bytes)).toThrow('not valid UTF-8 at line 3:');
    }
  });

  test.each([1, 7, 4096])('with a fallback, a file has one charset (%i)', async (size) => {
    const line = 'Zoë “€”\r\n';
    const plain = 'a\r\n'.repeat(2000);
    const [unicode, legacy] = [Buffer.from(line), iconv.encode(line, fallback)];
    const read = (...parts) =>
      streamed(Buffer.concat([Buffer.from(plain), ...parts]), size, { fallback });
    expect(await read(unicode, unicode)).toBe(plain + line + line);
    expect(await read(legacy, legacy)).toBe(plain + line + line);
    await expect(read(unicode, legacy)).rejects.toThrow(/2001 is UTF-8 and line 2002 .*`charset`/);
    await expect(read(legacy, unicode)).rejects.toThrow('2002 is UTF-8 and line 2001 is not');
    await expect(read(Buffer.from('Zoë Müller,'), Buffer.from([0x80]))).rejects.toThrow(
      'Only a part of line 2001',
    );
  });

  test('a line of Windows-1252 that happens to be valid UTF-8 is read like the others', async () => {
    const text = 'CAFÉ’S\nZoë\nFuß–Ball\n';
    expect(await streamed(iconv.encode(text, fallback), 4096, { fallback })).toBe(text);
    expect(await streamed(Buffer.from('ɒ\nZoë\n'), 4096, { fallback })).toBe('ɒ\nZoë\n');
  });

  test.each(['utf8', fallback])('a line of %s without end is not held whole', async (charset) => {
    const text = 'é€'.repeat(200_000);
    const bytes = iconv.encode(text, charset);
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += 1001) yield bytes.subarray(at, at + 1001);
    }
    const pieces = [];
    for await (const piece of decodeStream(chunks(), { fallback })) pieces.push(piece);
    expect(pieces.join('')).toBe(text);
    expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThan(100_000);
  });
});
