import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND, READY } from '../contenders/engine.mjs';
import { median, rounded } from '../measure.mjs';
import { onStage, repository } from '../stage.mjs';

/** The shipped project with its flows and providers there `times` over, under other names. */
function enlarge(folder, times) {
  for (const part of ['flows', 'providers'])
    cpSync(join(repository, part), join(folder, part), { recursive: true });
  const read = (part) =>
    readdirSync(join(folder, part))
      .filter((name) => /(?<!\.test)\.yaml$/.test(name))
      .map((name) => ({
        path: join(folder, part, name),
        text: readFileSync(join(folder, part, name), 'utf8'),
      }));
  const providers = read('providers');
  const flows = read('flows/forget-me').filter(
    ({ text }) => /^flows:/m.test(text) && !/^config:/m.test(text),
  );
  const names = flows.flatMap(({ text }) => text.match(/(?<=^ {2})[a-z]+(?:-[a-z]+)+(?=:$)/gm));
  const anyName = new RegExp(`(?<![\\w/-])(?:${names.join('|')})(?![\\w-])`, 'g');

  for (let copy = 1; copy < times; copy++) {
    const write = (path, text) => writeFileSync(path.replace(/\.yaml$/, `-${copy}.yaml`), text);
    for (const { path, text } of providers)
      write(path, text.replace(/^ {2}name: \S+|(?<=flow: )[\w-]+(?=\/)/gm, `$&-${copy}`));
    for (const { path, text } of flows) {
      // Functions and the error page are the whole project's, so the copies share them.
      const own = text
        .replace(/^functions:\n(?: .*\n)+/m, '')
        .replace('{ errorPage: {} }', '{ start: {} }')
        .replace(/^ {2}portal-error-page:$/m, '$&\n    when: false');
      write(path, own.replace(anyName, `$&-${copy}`).replaceAll('path: /', `path: /${copy}/`));
    }
  }
}

export default async function startup({ rounds }) {
  const table = {};
  for (const times of [1, 2, 5, 10]) {
    await onStage(async (stage) => {
      enlarge(stage.folder, times);
      const command = (name) => [COMMAND, name, '--project', stage.folder];
      const [validate, run] = [[], []];
      let tally;
      while (run.length < rounds) {
        let started = performance.now();
        tally = execFileSync(process.execPath, command('validate'), { env: {}, encoding: 'utf8' });
        validate.push(performance.now() - started);
        started = performance.now();
        const child = await stage.start(command('run'), { PORT: '0', ADMIN_PORT: '0' }, READY);
        run.push(performance.now() - started);
        await child.stop();
      }
      table[`× ${times}`] = {
        project: /(?<= in )\d.*(?=\.$)/m.exec(tally)[0],
        'validate ms': rounded(median(validate)),
        'run ms': rounded(median(run)),
      };
    });
  }
  console.table(table);
}
