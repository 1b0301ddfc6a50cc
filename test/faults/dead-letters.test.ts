import { expect, test } from 'vitest';
import { record, shop } from '../runtime/project.ts';
import { command } from '../support/command.ts';
import { backends, start } from '../support/engine.ts';
import { dead, envelopeOf, range, stores } from '../support/transport.ts';
import { long, scale, TIMEOUT } from './trial.ts';

const COUNT = scale(10_000, 100_000);
const BATCH = 2000;

test.each(scale([backends.embedded], stores))(
  'engine dlq gets through a flood of dead letters, on $name',
  { timeout: TIMEOUT },
  async (backend) => {
    const running = await start(shop('sealed: true', record), { backend, only: ['accept'] });
    const { transport } = running.engine.services;
    const ids = [];
    for (const _ of range(COUNT / BATCH)) {
      const envelopes = range(BATCH).map(() => envelopeOf('x'.repeat(400), { sealed: true }));
      const cause = (n) => dead({ error: n % 2 ? 'Odd.' : 'Even.' });
      await Promise.all(
        envelopes.map((envelope, n) => transport.place('orders', envelope, cause(n))),
      );
      ids.push(...envelopes.map(({ id }) => id));
    }

    const seconds = {};
    async function dlq(action, ...args) {
      const { folder: cwd, environment } = running;
      const started = performance.now();
      const result = await command(['dlq', action, ...args, '--json'], { cwd, environment });
      seconds[action] = Math.round((performance.now() - started) / 100) / 10;
      expect(result).toMatchObject({ code: 0 });
      return result;
    }

    const listed = await dlq('list');
    expect(listed.json.map(({ id }) => id).join()).toBe(ids.join());
    expect(listed.stderr).toContain(`Read ${COUNT}…`);
    const replayed = await dlq('replay', '--error', 'odd');
    expect(replayed.json).toEqual({ replayed: COUNT / 2 });
    expect(replayed.stderr).toMatch(/Read \d+, replayed \d+…/);
    expect((await dlq('purge', '--all')).json).toEqual({ purged: COUNT / 2 });
    expect(await transport.state('orders')).toMatchObject({ depth: COUNT / 2, deadLetters: 0 });
    if (long) console.log(`dlq, ${backend.name}: ${JSON.stringify(seconds)}`);
  },
);
