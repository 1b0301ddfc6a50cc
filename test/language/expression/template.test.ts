import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SyntaxProblem } from '../../../engine/language/expression/expression.ts';
import { headerTemplate, parseTemplate } from '../../../engine/language/expression/template.ts';

const text = fc
  .string({ unit: fc.constantFrom('a', ' ', '{', '}', '${', '${{', ':', "'", '\n', 'é') })
  .map((text) => ({ written: text.replaceAll('${', '$$${'), shown: text }));
const placeholder = fc
  .tuple(fc.constantFrom('A', 'b_2'), fc.constantFrom(undefined, '', 'http://x:1', '{}', '-1'))
  .map(([name, fallback]) => ({
    written: `\${${name}${fallback === undefined ? '' : `:${fallback}`}}`,
    shown: `<${name} ${fallback}>`,
  }));
const expression = fc
  .constantFrom('a', "'}}'", "{'a': {'b': 1}}", '"\\"}}"', "r'\\' + '}'", "'${X}'")
  .map((source) => ({ written: `\${{ ${source} }}`, shown: `[${source}]` }));

test('a template is cut into the pieces that it was made of', () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(text, placeholder, expression)), (pieces) => {
      const written = pieces.map((piece) => piece.written).join('');
      const shown = parseTemplate(written).map(({ kind, text, name, fallback, source, index }) => {
        if (kind === 'text') return text;
        expect(written.startsWith(name ?? source, index)).toBe(true);
        return kind === 'placeholder' ? `<${name} ${fallback}>` : `[${source}]`;
      });
      expect(shown.join('')).toBe(pieces.map((piece) => piece.shown).join(''));
    }),
    { seed: 2 },
  );
});

test('any text either parses or is refused at a place within it', () => {
  const unit = fc.constantFrom('$', '{', '}', '${', '${{', '}}', ':', 'A', "'", '"', '\\', ' ');
  fc.assert(
    fc.property(fc.string({ unit }), (written) => {
      try {
        parseTemplate(written);
      } catch (error) {
        expect(error).toBeInstanceOf(SyntaxProblem);
        expect(written.startsWith('${', error.index)).toBe(true);
      }
    }),
    { seed: 3, numRuns: 2000 },
  );
});

test.each(['${A:-b}', '${A:${B}}', '${payload.id}', '${{ }}', '${{ a }', '${A'])(
  '%s is refused',
  (written) => {
    expect(() => parseTemplate(written)).toThrow(SyntaxProblem);
  },
);

test.each(['a\r\nb: c', 'a\0', '€'])('%j cannot go into a header', (value) => {
  expect(() => headerTemplate(['x ', () => value])({})).toThrow(/header cannot hold/);
});
