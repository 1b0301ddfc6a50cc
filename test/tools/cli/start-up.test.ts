import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

const built = new URL('../../../dist/tools/cli/terminal/start-up.js', import.meta.url);
const script = `
const { unoptimized } = await import('${built}');
const during = await unoptimized(async () => %IsTurbofanEnabled());
await unoptimized(() => Promise.reject()).catch(() => {});
console.log(JSON.stringify([during, %IsTurbofanEnabled()]));`;

test.each([
  [[], [false, true]],
  [['--no-opt'], [false, false]],
  [['--max-opt=1'], [false, false]],
])("with %j, V8's optimizer is afterwards as it was before", (flags, expected) => {
  const words = [...flags, '--allow-natives-syntax', '--input-type=module', '-e', script];
  expect(JSON.parse(execFileSync(process.execPath, words, { encoding: 'utf8' }))).toEqual(expected);
});
