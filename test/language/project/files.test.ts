import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compile, diagnose, folderOf, start } from '../../support/engine.ts';

const flow = (name) => `flows:\n  ${name}: { from: { start: {} }, steps: [] }\n`;

const clean = `flows:
  a:
    description: |
      Café
      Zoë
    from: { start: {} }
    steps:
      - log:
          message: é \${{ paylod }}
`;
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['UTF-16', (text) => utf16(`\ufeff${text}`)],
  ['big-endian UTF-16', (text) => utf16(`\ufeff${text}`).swap16()],
  ['UTF-16 with no mark', utf16],
  ['no last line break', (text) => text.trimEnd()],
])('a file saved with %s reads like a clean one', async (_, save) => {
  expect(await diagnose({ 'flows/a.yaml': save(clean) })).toMatchObject([{ line: 9, column: 26 }]);
  const graph = await compile({ 'flows/a.yaml': save(clean.replace('paylod', 'payload')) });
  expect(graph.flows.get('a').description).toBe('Café\nZoë\n');
});

test('a file in a legacy code page is refused, not misread', async () => {
  expect(await diagnose({ 'flows/a.yaml': Buffer.from(clean, 'latin1') })).toMatchObject([
    { code: 'unreadable-file', line: 4, column: 10, message: expect.stringContaining('UTF-8') },
  ]);
});

test('anchors, merge keys, several documents and `__proto__` mean what they say', async () => {
  const { run } = await start(`---
# Nothing yet.
---
x-shared: &shared { kept: 1, replaced: 1 }
flows:
  a:
    steps:
      - transform:
          payload: { <<: *shared, replaced: 2, __proto__: { no: no }, big: 12345678901234567891 }
      - call: { flow: b }
...
---
flows:
  b: { steps: [] }`);
  const [{ payload }] = await run('a');
  expect(Object.entries(payload).sort()).toEqual([
    ['__proto__', { no: 'no' }],
    ['big', 12345678901234567891n],
    ['kept', 1],
    ['replaced', 2],
  ]);
});

test('the files of a project are those that are meant to be', async () => {
  const folder = folderOf({
    'flows/a.yaml': flow('a'),
    'flows/deep/er/b.YML': flow('b'),
    'flows/empty.yaml': '',
    'flows/a.test.yaml': 'tests: []',
    'flows/.a.yaml': flow('a'),
    'flows/a.yaml.bak': flow('a'),
    'flows/pages/words.yaml': 'hello: Hello',
    'providers/acme.yml': 'provider: { name: acme }',
    'providers/acme.test.yml': 'tests: []',
  });
  symlinkSync(join(folder, 'flows'), join(folder, 'flows/again'));
  const graph = await compile({ folder });
  expect(graph.diagnostics).toEqual([]);
  expect([...graph.flows.keys(), ...graph.providers.keys()]).toEqual(['a', 'b', 'acme']);
});

test('a provider in a folder of its own is not passed over in silence', async () => {
  const files = { 'flows/a.yaml': flow('a'), 'providers/acme/acme.yaml': 'provider: { name: a }' };
  expect(await diagnose(files)).toMatchObject([
    { file: 'providers/acme/acme.yaml', severity: 'warning', remedy: 'Move it to providers/.' },
  ]);
});

test('a folder with no flows says how to start', async () => {
  expect(await diagnose({ 'flow/a.yaml': flow('a') })).toMatchObject([
    { code: 'empty-project', remedy: expect.stringContaining('engine init') },
  ]);
});

describe('past a limit, a file is refused', () => {
  const laughs = Array.from({ length: 40 }, (_, n) => `x-${n + 1}: &a${n + 1} [*a${n}, *a${n}]`);
  test.each([
    ['size', `#${'x'.repeat(2 * 1024 * 1024)}`, '2 MiB'],
    ['aliases', ['x-0: &a0 [ha]', ...laughs].join('\n'), '100000 values'],
    ['depth', `x-a: ${'['.repeat(5000)}${']'.repeat(5000)}`, '100 levels'],
  ])('%s', async (_, text, limit) => {
    expect(await diagnose(text)).toMatchObject([
      { code: 'unreadable-file', message: expect.stringContaining(limit) },
    ]);
  });
});

test('every mistake is reported at once, in the order of files and lines', async () => {
  const found = await diagnose({
    'flows/b.yaml': `flows:
  b:
    when: false
    steps:
      - log: { message: \${{ id }} }
      - lgo: {}
      - send: { to: nowhere }`,
    'flows/a.yaml': clean,
  });
  expect(found.map(({ file, line, code }) => `${file}:${line} ${code}`)).toEqual([
    'flows/a.yaml:9 bad-expression',
    'flows/b.yaml:5 yaml-syntax',
    'flows/b.yaml:6 unknown-key',
    'flows/b.yaml:7 unknown-channel',
  ]);
});
