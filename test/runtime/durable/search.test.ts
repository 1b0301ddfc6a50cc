// Generates durable flows, disturbs their runs, and compares each run with a reference interpreter.
// `SEEDS=1-200` or `SEEDS=7,12` chooses other flows than the usual ones.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { chanceOf, seedsOr } from '../../support/chance.ts';
import { compile, folderOf } from '../../support/engine.ts';
import { generateFlow } from './search/generate.ts';
import { violationIn } from './search/judge.ts';
import { reportOf } from './search/report.ts';
import { runInstance } from './search/run.ts';
import { everyStep } from './search/tree.ts';
import { yamlOf } from './search/yaml.ts';

const MIXED_RUNS = 12;

const totals = new Map();
const count = (what) => totals.set(what, (totals.get(what) ?? 0) + 1);

/** If a filter ends a loop, the keys of the undos around it hold the round, which differs between runs. */
function undosAfterAnyRound(steps) {
  const holds = (step, type) => everyStep([step]).some((inner) => inner.type === type);
  return everyStep(steps)
    .filter((step) => step.undo && holds(step, 'repeat') && holds(step, 'filter'))
    .flatMap(({ undo }) => everyStep(undo).flatMap(({ id }) => [id, `${id}-opening`]));
}

/** Gives the function that runs the flow of this seed once, and fails the test if a rule is broken. */
function checkerOf(seed) {
  const steps = generateFlow(chanceOf(seed));
  const folder = folderOf('');
  const graphs = new Map();
  const keys = new Map();
  const varying = undosAfterAnyRound(steps);

  async function compileSteps(version) {
    if (graphs.has(version)) return graphs.get(version);
    const text = yamlOf(version);
    writeFileSync(join(folder, 'flows/main.yaml'), text);
    const graph = await compile({ folder });
    const errors = graph.diagnostics.filter(({ severity }) => severity !== 'warning');
    expect(
      errors.map(({ message }) => message),
      text,
    ).toEqual([]);
    graphs.set(version, graph);
    return graph;
  }

  /** The message is the same in every run, so each call must have the key that it had in the others. */
  function keyProblems({ record }) {
    const calls = record.filter(
      ({ key, site, body }) => key && !site.startsWith('new') && !varying.includes(body.id),
    );
    return calls.flatMap(({ site, key }) => {
      if (!keys.has(site) && !keys.has(key)) keys.set(site, key).set(key, site);
      return keys.get(site) === key
        ? []
        : `${site} has another key than in other runs, or shares it.`;
    });
  }

  return async (schedule, trouble) => {
    const run = await runInstance({ seed, steps, compile: compileSteps }, schedule, trouble);
    const problems = [
      violationIn(run.steps, run.record) ?? [],
      run.problems,
      keyProblems(run),
    ].flat();
    if (problems.length > 0) expect.fail(reportOf(seed, { schedule, ...trouble }, run, problems));
    count('runs');
    for (const { kind, name, code, status } of run.record)
      count([kind, name ?? code ?? (kind === 'ended' ? status : '')].join(' ').trim());
    return run;
  };
}

// With `performance` still too, no loop gives way because the machine is slow.
beforeEach(
  () => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] }),
);
afterEach(() => void vi.useRealTimers());
afterAll(() => {
  if (process.env.SEEDS) console.log(Object.fromEntries([...totals].sort()));
});

describe('a generated durable flow keeps the rules', { timeout: 600_000 }, () => {
  test.each(seedsOr('1-4'))('with a crash before and after each commit, seed %i', async (seed) => {
    const check = checkerOf(seed);
    const { commits } = await check('plain');
    for (let commit = 1; commit <= commits; commit++)
      for (const side of ['before', 'after']) await check('plain', { crashAt: [commit, side] });
  });

  // Each of the single seeds leads to a rare order of events that the first twenty do not reach.
  test.each(seedsOr('1-20,181,353,1068,2525,5021'))(
    'with crashes, signals, cancels and deploys, seed %i',
    async (seed) => {
      const check = checkerOf(seed);
      const { statements } = await check('plain');
      const { pick, between, happens } = chanceOf(`${seed}/trouble`);
      for (let schedule = 1; schedule <= MIXED_RUNS; schedule++) {
        await check(schedule, {
          crashes: pick([0, 0.05, 0.15, 0.4]),
          signals: pick([0, 0.05, 0.3]),
          deploys: pick([0, 0.1, 0.3]),
          cancelAt: happens(0.4) ? between(1, statements) : undefined,
        });
      }
    },
  );
});
