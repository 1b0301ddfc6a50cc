import { describe, expect, test } from 'vitest';
import { serve } from '../support/command.ts';
import { start, transports } from '../support/engine.ts';
import { eventually } from '../support/services.ts';
import { range } from '../support/transport.ts';
import { record, shop } from './project.ts';

const module = `
export default ({ defineStep, option }) => [
  defineStep({
    name: 'crash',
    kind: 'adapter',
    options: option.object('Kills the process.', {}),
    build: () => ({ each: () => void process.kill(process.pid, 'SIGKILL') }),
  }),
];`;
const steps = `\n      - when: payload.n == 5\n        crash: {}${record}`;

describe.each(transports)('a message that kills the process, on $name', (backend) => {
  test('is parked, and those held beside it are not', { timeout: 240_000 }, async () => {
    const project = {
      ...shop('crashLimit: 2', steps, 'modules: [./crash.mjs]'),
      'flows/shop/crash.mjs': module,
    };
    const intake = await start(project, { backend, only: ['accept'] });
    for (const n of range(10)) await intake.post('/orders', { n });

    const { folder: cwd, environment } = intake;
    for (const _ of range(2)) {
      const end = await serve({ cwd, environment }).then(({ exited }) => exited, String);
      expect(end).toMatch(/SIGKILL/);
    }
    const { output } = await serve({ cwd, environment });
    const innocent = [0, 1, 2, 3, 4, 6, 7, 8, 9].map((n) => ({ n, attempt: 1 }));
    await eventually(async () => {
      const distinct = await intake.rows('select distinct n, attempt from orders order by n');
      expect(distinct).toEqual(innocent);
      expect(await intake.deadLetters()).toMatchObject([
        { code: 'crashed', error: 'The process died 2 times while it was running this message.' },
      ]);
      expect(output.stderr).toMatch(/"code":"crashed".*A message went to dead letters/);
    });
  });
});
