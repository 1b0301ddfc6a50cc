// Seeded sequences of webhooks, providers' answers, operators' actions and passing days.
// `SEEDS=1-500` or `SEEDS=7,12` chooses other sequences than the usual ones.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openSandbox } from '../../engine/tools/testing/sandbox.ts';
import { chanceOf, seedsOr } from '../support/chance.ts';
import { suiteCleanUp } from '../support/clean-up.ts';
import { compile, folderOf } from '../support/engine.ts';
import { judgeOf } from './search/judge.ts';
import { project, variants } from './search/project.ts';
import { worldOf } from './search/world.ts';

const STEPS = 70;
const MOVES = {
  webhook: 4,
  ask: 3,
  report: 2,
  decide: 5,
  decideTask: 5,
  pass: 5,
  upkeep: 1,
  look: 1,
};

const cleanUp = suiteCleanUp();
const totals = new Map();
const count = (what) => totals.set(what, (totals.get(what) ?? 0) + 1);
let graphs;
beforeAll(async () => {
  const folder = folderOf(project, cleanUp);
  graphs = await Promise.all(variants.map((settings) => compile({ folder }, settings)));
  expect(graphs[0].diagnostics.filter(({ severity }) => severity !== 'warning')).toEqual([]);
});
afterAll(() => {
  if (process.env.SEEDS) console.log(Object.fromEntries([...totals].sort()));
});

// Each of the single seeds leads to a rare order of events that the first twenty do not reach.
test.each(seedsOr('1-20,26,29,171,231'))(
  'the record holds and the mail is true, seed %i',
  async (seed) => {
    const chance = chanceOf(seed);
    const variant = seed % variants.length;
    const start = Date.parse('2026-01-01T00:00:00Z') + chance.between(0, 365 * 24) * 3_600_000;
    const sandbox = await openSandbox(graphs[variant], start);
    const judge = judgeOf(sandbox, variants[variant].PORTAL_TIME_ZONE, count);
    const world = worldOf(sandbox, chance, judge);

    async function take(move) {
      await move();
      await sandbox.drain();
      await judge.rows(world);
      const problems = [...judge.broken, ...sandbox.queues.takeNewLetters()];
      expect(problems, `\n${world.facts.story.join('\n')}\n`).toEqual([]);
    }
    try {
      for (let step = 0; step < STEPS; step++) await take(world.moves[chance.weighted(MOVES)]);
      await take(world.finish);
      expect(await world.rows('select flow from engine_instances where open is not null')).toEqual(
        [],
      );
    } finally {
      await sandbox.close();
    }
  },
);
