import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bodyType, readBody, writeBody } from '../../engine/formats/body.ts';

const read = (format, body, options = {}, labels = {}) =>
  readBody(Buffer.from(body), { format, ...labels }, options).payload;

function roundTrip(format, value) {
  const { type, content } = writeBody(format, value);
  return readBody(Buffer.from(content), bodyType(type, [format])).payload;
}

const comesBack = (format, values) =>
  fc.assert(
    fc.property(values, (value) => void expect(roundTrip(format, value)).toEqual(value)),
    { seed: 13, numRuns: 200 },
  );

const text = fc.string({ unit: fc.constantFrom(...`a <>&"'\r\n\t]-é😀\\`) });

describe('XML', () => {
  const declaring = (encoding) => `<?xml version="1.0" encoding="${encoding}"?><a>Zoë</a>`;

  test('has attributes, text, lists and prefixes as written', () => {
    const xml = `
      <?xml version="1.0"?><!DOCTYPE s:Envelope SYSTEM "nowhere.dtd">
      <s:Envelope xmlns:s="urn:s"><!-- note -->
        <n>007</n><n unit="kg"> 1.50</n><none/><one><![CDATA[<b>]]>&#233;</one>
        <__proto__>p</__proto__>
      </s:Envelope>`;
    expect(JSON.stringify(read('xml', xml, { xmlLists: ['one'] }))).toBe(
      '{"s:Envelope":{"@xmlns:s":"urn:s","n":["007",{"@unit":"kg","#text":" 1.50"}],"none":"",' +
        '"one":["<b>é"],"__proto__":"p"}}',
    );
  });

  test.each([
    ['its declaration', Buffer.from(declaring('ISO-8859-1'), 'latin1'), {}],
    ['its mark', Buffer.from(`\ufeff${declaring('UTF-8')}`, 'utf16le'), {}],
    ['its bytes, where the declaration cannot be right', declaring('utf-16'), {}],
    ["the sender's charset", declaring('ISO-8859-1'), { charset: 'utf-8' }],
  ])('is decoded by %s', (_, body, labels) => {
    expect(read('xml', body, {}, labels)).toEqual({ a: 'Zoë' });
  });

  test.each([
    ['\n<a>\n<private></a>', 'line 3, column 13: unexpected close tag'],
    ['<a><private>', 'unclosed tag'],
    ['<a/><private/>', 'only one root'],
    [
      '<!DOCTYPE a [<!ENTITY private SYSTEM "file:///etc/hostname">]><a>&private;</a>',
      'DTDs are not',
    ],
    ['<a>'.repeat(100_000), 'nested over 128'],
  ])('%#: a fault is placed, and nothing is quoted', (xml, cause) => {
    expect(() => read('xml', xml)).toThrow(cause);
    expect(() => read('xml', xml)).not.toThrow('private');
  });

  test.each([
    [{ a: 1, b: 2 }, 'one key'],
    [{ a: { 'b><c': 1 } }, 'no XML name'],
    [{ a: { '@b="" c': 1 } }, 'no XML name'],
    [{ a: '\0' }, 'control character'],
    [{ a: { b: [[1]] } }, 'list directly inside'],
  ])('%j is not written', (value, cause) => {
    expect(() => writeBody('xml', value)).toThrow(cause);
  });

  test('what is written is read back', () => {
    const { element } = fc.letrec((tie) => ({
      element: fc.oneof(
        { maxDepth: 3 },
        text,
        fc.record({
          '@at': text,
          'n:one': tie('element'),
          many: fc.array(tie('element'), { minLength: 2, maxLength: 3 }),
        }),
      ),
    }));
    comesBack('xml', fc.record({ root: element }));
  });
});

describe('NDJSON', () => {
  test('keeps digits, and skips blank lines', () => {
    expect(read('ndjson', '\ufeff1\r\n \r\n[123456789012345678]')).toEqual([
      1,
      [123456789012345678n],
    ]);
  });

  test('a fault is placed by its line in the whole', () => {
    expect(() => read('ndjson', '1\n\n{"a" 1}')).toThrow('line 3, column 6');
    expect(() => read('ndjson', '[[1]]', { maxDepth: 1 })).toThrow('nested over 1');
  });

  test('what is written is read back', () => {
    comesBack(
      'ndjson',
      fc.array(fc.oneof(text, fc.record({ n: fc.integer(), text })), { minLength: 1 }),
    );
  });
});

describe('multipart', () => {
  const part = (name, more = '', content = 'a') =>
    `--b\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${content}\r\n`;

  test('reads what fetch sends, and fetch reads what it writes', async () => {
    const content = Buffer.from([0, 255, 13, 10]);
    const value = {
      tag: ['a', 'ü'],
      user: { name: 'Zoë' },
      scan: { filename: 'é.png', type: 'image/png', content },
    };
    const { type, content: sent } = writeBody('multipart', value);
    const form = await new Response(sent, { headers: { 'content-type': type } }).formData();
    expect([form.getAll('tag'), form.get('user[name]'), form.get('scan').name]).toEqual([
      ['a', 'ü'],
      'Zoë',
      'é.png',
    ]);
    expect(read('multipart', await new Response(form).arrayBuffer())).toEqual(value);
  });

  test('a field has its own charset, and a file that was not chosen is left out', () => {
    const body =
      part('a', '\r\nContent-Type: text/plain; charset=iso-8859-1', 'é') +
      part('file', '; filename=""\r\nContent-Type: application/octet-stream', '');
    expect(read('multipart', Buffer.from(`${body}--b--`, 'latin1'))).toEqual({ a: 'é' });
  });

  test.each([
    [part('a') + part('b'), 'part 2: it ends too soon'],
    [`${part('a')}--b--`.replaceAll('\r', ''), 'CR LF'],
    ['a=1', 'boundary is not there'],
    [`${part('a').repeat(10_001)}--b--`, 'over 10000 fields'],
  ])('%#: a fault is named', (body, cause) => {
    expect(() => read('multipart', body)).toThrow(cause);
  });

  test('a name cannot start a header', () => {
    const { content } = writeBody('multipart', {
      'a"\r\nX: 1': { filename: '"\r\nY: 1', content: '' },
    });
    expect(String(content)).not.toMatch(/^[XY]:/m);
    expect(() =>
      writeBody('multipart', { a: { filename: 'a', type: 'a\r\nX: 1', content: '' } }),
    ).toThrow('media type');
  });

  test('what is written is read back', () => {
    const file = fc.record({
      filename: fc.stringMatching(/^[a-zé \\;=]{0,8}\.bin$/),
      type: fc.constant('application/x-test'),
      content: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    });
    comesBack('multipart', fc.record({ text, file, files: fc.tuple(file, file) }));
  });
});

test.each([
  [undefined, ['form', 'json'], 'json'],
  [undefined, ['xml'], 'xml'],
  ['application/soap+xml; action="urn:a"', ['text', 'xml'], 'xml'],
  ['text/xml', ['text'], 'text'],
  ['image/png', ['json', 'bytes'], 'bytes'],
])('the type %s, where %j are taken, is %s', (type, accept, format) => {
  expect(bodyType(type, accept).format).toBe(format);
});

describe('mixed content in XML', () => {
  test.each([
    ['H<sub>2</sub>O', 'H2O'],
    ['<b>Not</b> allowed', 'Not allowed'],
    ['a <b>b <i>c</i></b> &amp; <i n="1">d</i> <b>e</b>', 'a b c & d e'],
  ])('%s keeps its words, and is written back as it was', (content, words) => {
    const xml = `<?xml version="1.0" encoding="UTF-8"?><p id="1">${content}</p>`;
    const value = read('xml', xml);
    expect(value.p['#text']).toBe(words);
    expect(writeBody('xml', value).content).toBe(xml);
  });

  test('its elements can still be read and changed', () => {
    const { p } = read('xml', '<p>H<sub>2</sub>O</p>');
    expect(p).toEqual({ sub: '2', '#text': 'H2O', '#mixed': ['H', { element: 'sub' }, 'O'] });
    const { content } = writeBody('xml', { p: { ...p, sub: '<3', more: 'x' } });
    expect(content).toContain('<p>H<sub>&lt;3</sub>O<more>x</more></p>');
  });

  test('nesting cannot multiply a long text', () => {
    const xml = `${'<a>x'.repeat(100)}${'y'.repeat(200_000)}${'</a>'.repeat(100)}`;
    expect(() => read('xml', xml)).toThrow('mixed content is nested');
  });
});
