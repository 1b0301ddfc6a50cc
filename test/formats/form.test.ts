import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseForm, stringifyForm } from '../../engine/formats/form.ts';
import { formatOf, parseMediaType } from '../../engine/formats/text/media-type.ts';

describe('forms', () => {
  test.each([
    ['', {}],
    ['a=1+2%2B3&b&c==', { a: '1 2+3', b: '', c: '=' }],
    ['a=%C3%A9&b=100%&c=%zz', { a: 'é', b: '100%', c: '%zz' }],
    ['a=1&a=2', { a: ['1', '2'] }],
    ['a[]=1', { a: ['1'] }],
    ['a%5Bb%5D%5Bc%5D=1', { a: { b: { c: '1' } } }],
    ['a[1][n]=y&a[0][n]=x', { a: [{ n: 'x' }, { n: 'y' }] }],
    ['a[999999999]=1', { a: { 999999999: '1' } }],
    ['a[b=1&[c]=2', { 'a[b': '1', '[c]': '2' }],
    ['\ufeffa=1\r\n', { a: '1' }],
  ])('%j', (text, expected) => {
    expect(parseForm(text)).toEqual(expected);
  });

  test('__proto__ and constructor are plain data', () => {
    const form = parseForm('__proto__[x]=1&constructor[prototype][x]=2');
    expect(JSON.stringify(form)).toBe(
      '{"__proto__":{"x":"1"},"constructor":{"prototype":{"x":"2"}}}',
    );
    expect({}.x).toBeUndefined();
  });

  test('percent-encoded bytes are in the declared charset', () => {
    expect(parseForm('a=%E9%80', { charset: 'iso-8859-1' })).toEqual({ a: 'é€' });
    expect(parseForm('a=%83e', { charset: 'shift_jis' })).toEqual({ a: 'テ' });
    expect(() => parseForm('a=%E9')).toThrow('not UTF-8');
  });

  test.each(['a=1&a[b]=2', 'a[]=1&a[b]=2'])('%s is refused, so that no value is lost', (text) => {
    expect(() => parseForm(text)).toThrow('both for a map');
  });

  test('fields and nesting are bounded', () => {
    expect(parseForm('a=1&'.repeat(10_000)).a).toHaveLength(10_000);
    expect(() => parseForm('a=1&'.repeat(10_001))).toThrow('over 10000 fields');
    expect(parseForm('a[b][c]=1', { maxDepth: 3 })).toEqual({ a: { b: { c: '1' } } });
    expect(() => parseForm('a[b][c][d]=1', { maxDepth: 3 })).toThrow('over 3 levels');
  });

  test('what is written reads back as the same value', () => {
    const key = fc.stringMatching(/^[a-zé &=%+][a-z0-9 &=%+]{0,4}$/);
    const { map } = fc.letrec((tie) => ({
      map: fc.dictionary(key, tie('value'), { minKeys: 1, maxKeys: 3 }),
      value: fc.oneof(
        { maxDepth: 3 },
        fc.string({ unit: 'binary' }),
        fc.array(tie('value'), { minLength: 1, maxLength: 3 }),
        tie('map'),
      ),
    }));
    fc.assert(
      fc.property(map, (form) => void expect(parseForm(stringifyForm(form))).toEqual(form)),
      { seed: 1866, numRuns: 300 },
    );
    expect(stringifyForm({ id: 2n ** 64n, on: true, none: null })).toBe(
      'id=18446744073709551616&on=true&none=',
    );
  });
});

describe('media types', () => {
  test.each([
    ['Application/JSON; Charset=UTF-8', 'json', 'utf-8'],
    ['application/vnd.api+json', 'json', undefined],
    ['text/csv;header=present;charset="Windows-1252"', 'csv', 'windows-1252'],
    ['text/plain; note="; charset=x"', 'text', undefined],
    ['application/x-www-form-urlencoded; charset=', 'form', undefined],
    ['image/png', undefined, undefined],
  ])('%s', (header, format, charset) => {
    const media = parseMediaType(header);
    expect([formatOf(media.type), media.charset]).toEqual([format, charset]);
  });

  test.each([undefined, '', 'json', 'a/b c'])('%j names no type', (header) => {
    expect(parseMediaType(header)).toBeUndefined();
  });
});
