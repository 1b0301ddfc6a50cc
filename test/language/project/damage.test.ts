import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDiagnostics } from '../../../engine/language/yaml/format.ts';
import { compile, folderOf } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';

const shipped = ['flows/forget-me', 'providers'].flatMap((folder) =>
  readdirSync(join(repository, folder))
    .filter((name) => /(?<!\.test)\.yaml$/.test(name))
    .map((name) => ({
      place: folder === 'providers' ? 'providers/a.yaml' : 'flows/a.yaml',
      text: readFileSync(join(repository, folder, name), 'utf8'),
    })),
);
const typed = [
  '',
  '',
  ' ',
  '\n',
  '\t',
  ': ',
  '- ',
  '${',
  '${{',
  '}',
  '"',
  "'",
  '[',
  '{',
  '*',
  '&',
  '#',
  '!',
  '1',
  '~',
];

test('a slip of the hand anywhere in a real file gives diagnostics, never a crash', async () => {
  const folder = folderOf({ 'flows/a.yaml': '', 'providers/a.yaml': '' });
  const slips = fc.record({
    file: fc.constantFrom(...shipped),
    at: fc.noBias(fc.nat(1e6)),
    removed: fc.constantFrom(0, 1, 2, 8, 40),
    added: fc.constantFrom(...typed),
  });
  const property = fc.asyncProperty(
    slips,
    async ({ file: { place, text }, at, removed, added }) => {
      const start = at % text.length;
      writeFileSync(
        join(folder, place),
        text.slice(0, start) + added + text.slice(start + removed),
      );
      const { diagnostics } = await compile({ folder });
      writeFileSync(join(folder, place), '');
      for (const { at, remedy } of diagnostics) {
        expect(at.offset).toBeGreaterThanOrEqual(0);
        expect(at.offset).toBeLessThanOrEqual(at.file.text.length);
        expect(remedy).toBeTruthy();
      }
      expect(formatDiagnostics(diagnostics)).not.toMatch(/undefined|\[object /);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 250) });
});
