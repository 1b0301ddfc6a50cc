import { exec } from 'node:child_process';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve, shipped } from '../../support/command.ts';
import { repository } from '../../support/repository.ts';
import { service } from '../../support/service.ts';
import { eventually, scratchFolder } from '../../support/services.ts';

const page = readFileSync(join(repository, 'docs/tutorial.md'), 'utf8');
const blocks = [...page.matchAll(/^```(\w+)\n(.*?)^```/gms)];
const ONLY_LOOKS = /^engine dlq list|^curl(?!.* -d )/;

const squeezed = (text) => text.trim().replace(/ +/g, ' ');

/** `…` stands for whatever differs from run to run. */
function patternOf(shown) {
  const literal = squeezed(shown).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^${literal.replaceAll('…', '.*')}$`);
}

test('the tutorial does what it says, from an empty folder', { timeout: 240_000 }, async () => {
  const cwd = scratchFolder();
  const words = [process.execPath, shipped].map((word) => `"${word}"`).join(' ');
  const bin = scratchFolder({ engine: `#!/bin/sh\nexec ${words} "$@"\n` });
  chmodSync(join(bin, 'engine'), 0o755);
  let engine;
  // The tutorial's port may be taken here, so its calls to itself are passed on to the real one.
  const relay = await service(({ url, body }) =>
    engine.post(url, body).then(({ status }) => ({ status })),
  );

  async function type(line, shown) {
    const env = { PATH: `${bin}:${process.env.PATH}` };
    const typed = engine ? line.replace('127.0.0.1:8080', new URL(engine.url).host) : line;
    const { error, stdout } = await new Promise((resolve) =>
      exec(typed, { cwd, env }, (error, stdout, stderr) =>
        resolve({ error, stdout: stdout + stderr }),
      ),
    );
    if (shown) expect(squeezed(stdout), line).toMatch(patternOf(shown));
    expect(error?.code ?? 0, line).toBe(shown.includes('error [') ? 1 : 0);
  }

  for (const [, language, text] of blocks) {
    const path = () => join(cwd, /^(?:#|--) (\S+)/.exec(text)[1]);
    if (language === 'yaml' || language === 'sql') writeFileSync(path(), text);
    if (language === 'diff') {
      const [before, after] = [/^-(.*)/m, /^\+(.*)/m].map((side) => side.exec(text)[1]);
      writeFileSync(path(), readFileSync(path(), 'utf8').replace(before, after));
    }
    for (const entry of language === 'console' ? text.split(/^\$ /m).slice(1) : []) {
      const [line, ...output] = entry.trimEnd().split('\n');
      if (line.startsWith('engine run')) {
        const environment = { CARRIER_URL: `${relay.url}/carrier` };
        engine = await serve({ cwd, args: line.split(' ').slice(2), environment });
      } else if (ONLY_LOOKS.test(line)) {
        await eventually(() => type(line, output.join('\n')));
      } else {
        await type(line, output.join('\n'));
      }
    }
  }
  expect(engine.output.stdout).toContain('The carrier has picked up one lamp.');
  expect(await engine.stop('SIGINT')).toBe(0);
});
