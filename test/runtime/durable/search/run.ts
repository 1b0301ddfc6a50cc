// Takes one instance from its start to its end. Whenever the engine has come to rest, one thing
// happens: a row is delivered, a call is answered, time passes, a signal comes, or an operator acts.
import { vi } from 'vitest';
import { chanceOf } from '../../../support/chance.ts';
import { harmful, harmless, moveAhead } from './deploys.ts';
import { openInstallation } from './installation.ts';
import { serviceOf } from './service.ts';
import { everyStep, MINUTE } from './tree.ts';

const START = Date.parse('2030-01-01T00:00:00Z');
/** This is long enough for a retry to fall due, and for a new process to look at the instances. */
const MOMENT = 1100;
const MAX_MOVES = 5000;
const MAX_REPLAYS = 2;

/**
 * `trouble` may have `crashAt: [commit, side]`, `cancelAt` (a count of statements), and the shares
 * `crashes` (of commits), `signals` (of statements) and `deploys` (of moves). Runs with the same
 * `schedule` are alike up to their first trouble.
 */
export async function runInstance({ seed, steps: first, compile }, schedule, trouble = {}) {
  const chance = chanceOf(`${seed}/${schedule}`);
  const clockChance = chanceOf(`${seed}/${schedule}/clock`);
  const answerOf = serviceOf(seed);
  const run = { steps: first, deployed: [first], problems: [] };
  let [reading, statements, version] = [START, 0, 0];
  let [isBroken, isPlaceKnown, hasIdled] = [false, true, false];
  let decided;

  vi.setSystemTime(START);
  const engine = await openInstallation({
    now: () => (reading += clockChance.between(1, 2)),
    crashes: (commit, side) =>
      trouble.crashAt
        ? String(trouble.crashAt) === String([commit, side]) && !has('crash')
        : trouble.crashes && chance.happens(trouble.crashes / 2),
    async meanwhile() {
      if (engine.instance && (!engine.instance.open || engine.instance.status === 'failed')) return;
      if (trouble.signals && chance.happens(trouble.signals)) await engine.signal(anyEvent());
      if (++statements !== trouble.cancelAt || isBroken) return;
      isPlaceKnown = false;
      await engine.cancel();
    },
  });
  const { record } = engine;
  const has = (kind) => record.some((entry) => entry.kind === kind);
  const anyEvent = () => chance.pick(['a', 'b', 'c']);
  const start = async () => engine.start(await compile(run.deployed[version]), version);

  /** Makes the edited flow the one with which processes start. */
  function edit(change, name) {
    const steps = structuredClone(run.steps);
    const context = { chance, record, version: version + 1, underWay: engine.unanswered() };
    if (!change(steps, context)) return false;
    isBroken = name in harmful;
    if (!isBroken) run.steps = steps;
    version = run.deployed.push(steps) - 1;
    engine.note('deploy', { name, isBroken });
    return true;
  }
  const editAtRandom = (edits) => {
    const name = chance.pick(Object.keys(edits));
    return edit(edits[name], name);
  };

  async function deploy() {
    // These edits depend on the instance's step, which the record shows only while nothing holds it up.
    if (isPlaceKnown && chance.happens(0.5)) {
      if (editAtRandom(chance.happens(0.6) ? { moveAhead } : harmful)) engine.crash();
    } else if (editAtRandom(harmless)) {
      if (chance.happens(0.5)) return engine.crash();
      isPlaceKnown = false;
      // Half of the time, the older process goes on taking rows beside the new one.
      if (chance.happens(0.5)) for (const old of engine.consuming.splice(0)) old.stop();
      await start();
    }
  }

  async function decide() {
    decided = engine.instance.revision;
    const letters = await engine.rows('select code from engine_dead_letters');
    if (letters.length !== 1)
      run.problems.push(`It has failed with ${letters.length} dead letters.`);
    const replays = isBroken
      ? chance.happens(0.7)
      : engine.replays < MAX_REPLAYS && chance.happens(0.6);
    if (isBroken) {
      edit(() => true, 'rollBack');
      engine.crash();
    }
    await (replays ? engine.replay() : engine.cancel());
  }

  function answerSome(calls) {
    const known = new Map(everyStep(run.steps).map((step) => [step.id, step]));
    for (const call of chance.happens(0.25) ? calls : [chance.pick(calls)])
      engine.answer(call, answerOf(call, known.get(call.body.id) ?? { answers: 'ok' }));
  }

  /** Lets time pass, though never much beyond the next row, and perhaps sends a signal. */
  async function idle(row) {
    const left = (row?.due_at ?? Number.POSITIVE_INFINITY) - Date.now();
    hasIdled = !hasIdled;
    if (hasIdled) return vi.advanceTimersByTime(MOMENT);
    vi.advanceTimersByTime(Math.min(left, 25 * MINUTE));
    const events = engine.instance?.waits?.flatMap((wait) => wait.events ?? []) ?? [];
    if (events.length > 0 && (!row || chance.happens(0.3)))
      await engine.signal(chance.pick(events));
    else if (!row) run.problems.push('It is stuck, since nothing is left that could wake it.');
  }

  async function move() {
    if (engine.consuming.length === 0) {
      hasIdled = false;
      const isEdited = trouble.deploys && has('crash') && !isBroken && chance.happens(0.15);
      // An unnamed step that comes back is recognised only if it is unchanged.
      const deploys = record.filter(({ kind }) => kind === 'deploy');
      if (isEdited && deploys.at(-2)?.name !== 'removeCurrentStep') editAtRandom(harmless);
      return start();
    }
    const { instance } = engine;
    const row = await engine.nextRow();
    const calls = engine.unanswered();
    if (row?.due_at <= Date.now()) return engine.deliver(chance.pick(engine.consuming), row.queue);
    if (instance?.status === 'failed' && instance.revision !== decided) return decide();
    const mayDeploy = trouble.deploys && instance?.open && !isBroken && run.deployed.length < 6;
    if (mayDeploy && chance.happens(trouble.deploys)) return deploy();
    if (calls.length > 0)
      return chance.happens(0.85) ? answerSome(calls) : vi.advanceTimersByTime(MOMENT);
    return instance && !instance.open && !row ? 'over' : idle(row);
  }

  try {
    for (let moves = 0; run.problems.length === 0 && (await move()) !== 'over'; moves++) {
      await engine.rest();
      if (moves === MAX_MOVES) run.problems.push('It does not end.');
    }
    const [left] = await engine.rows(`select
      (select count(*) - 1 from engine_instances) as "further instances",
      (select count(body) from engine_instances) as states,
      (select count(*) from engine_instance_values) as "values",
      (select count(*) from engine_signals) as signals,
      (select count(*) from engine_dead_letters) as letters,
      (select count(*) from engine_queue_messages where queue != 'copies') as "queued rows"`);
    for (const [what, count] of Object.entries(left))
      if (count !== 0) run.problems.push(`It has left ${count} ${what}.`);
    return { ...run, record, commits: engine.commits, statements };
  } finally {
    await engine.close();
    vi.clearAllTimers();
  }
}
