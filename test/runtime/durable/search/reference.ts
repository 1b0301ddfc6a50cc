// A plain interpreter of generated flows, which shares no code with the engine and saves nothing.
// It walks the flow once, as an undisturbed run would, and ticks off each call and write in the
// record of a real run. From the record it takes only what a flow cannot know: answers, signals,
// tossed conditions, and how far a cancelled instance had come.
//
// A branch is one message on its way. It has the `message`, the indexes `at` and the `items` of its
// loops, the `undos` of the steps behind it, and what it did last: `after` is that entry's place in
// the record, `time` its time, and `version` that of the flow which did it.
import { checkSameRequest, demand, matches, standingOf, Unforeseen } from './evidence.ts';
import { MINUTE, siteOf } from './tree.ts';

/** Retries and restarts take seconds, and the long waits take an hour. */
const LEEWAY = 10 * MINUTE;

/** Is thrown when a branch goes no further: it has failures, or was halted, or both. */
export class Stop {
  constructor(failures, isHalted = false) {
    this.failures = failures;
    this.isHalted = isHalted;
  }

  get isUnknown() {
    return this.failures.some(({ code }) => code === 'unknown-outcome');
  }
}

/** Gives what the work has thrown, if that is a `Stop`. */
export function stopOf(work) {
  try {
    return void work();
  } catch (error) {
    if (error instanceof Stop) return error;
    throw error;
  }
}

/**
 * Gives the function that runs a list of steps. In `rules`, `cancel` is the cancellation that these
 * steps must heed, and `isCutShort` says that they may have been left at any point.
 */
export function interpreterOf(evidence, rules) {
  const { take, firstOf, crashedBetween } = evidence;
  const { cancel, isCutShort, replaysOf, choose, undos, waits } = rules;

  function halt(site, isUnknown) {
    demand(isCutShort || (cancel && !isUnknown), `${site} is missing, or was not seen through.`);
    throw new Stop([], true);
  }
  function fail(code, site) {
    throw new Stop([{ code, site }]);
  }

  function holds(condition, branch, shownBy) {
    if (condition === 'coin') return firstOf(shownBy, branch.at) !== undefined;
    if (condition === 'index') return branch.at.at(-1) % 2 === 1;
    return condition === 'answer' ? branch.message.answer.serial % 2 === 0 : condition === 'yes';
  }
  function change(branch, fields) {
    branch.message = { ...branch.message, ...fields };
  }

  /** Checks the content and order of one step's calls or writes, and moves the branch past them. */
  function pass(works, branch) {
    const [first, last] = [works[0], works.at(-1)];
    const { id, stamp, ...actual } = first.body;
    const expected = { at: branch.at, items: branch.items, ...branch.message };
    demand(
      matches(expected, actual),
      `${first.site} should have carried ${JSON.stringify(expected)}`,
    );
    demand(first.index > branch.after, `${first.site} came before the step ahead of it was over.`);
    demand(first.time >= branch.time, `${first.site} came before a wait was over.`);
    checkSameRequest(works);
    for (const undo of branch.undos) undo.isCertain = true;
    const { answeredAt, index, time, version } = last;
    Object.assign(branch, { after: answeredAt ?? index, time, version, isTimed: true });
  }

  function call({ id, method }, branch) {
    const site = siteOf(id, branch.at);
    const attempts = take(site);
    const openings = take(siteOf(`${id}-opening`, branch.at));
    const { after } = branch;
    if (openings.length > 0) pass(openings, { ...branch });
    if (attempts.length > 0) pass(attempts, branch);
    const replays = replaysOf(site);
    const standing = standingOf(attempts, {
      writes: method !== 'GET',
      after,
      // A flow that has been called goes on to its end.
      cancel: method === 'flow' ? undefined : cancel,
      wasReplayed: (from, to) => replays.some((count) => count > from && count <= to),
      crashedBetween,
    });
    const last = attempts.at(-1);
    if (method === 'flow') checkOpenings(openings, attempts, branch);
    if (standing.hasSucceeded) return last;
    const isOwedAttempt = replays.some((count) => count > last?.replays);
    if (!standing.hasFailed || isOwedAttempt) halt(site, standing.isUnknown);
    const isInDoubt = (index) => choose(`${site}/${index}`, [false, true]);
    if (standing.isUnknown || standing.afterCrash.some(isInDoubt)) fail('unknown-outcome', site);
    return fail(last.status === 'none' ? 'timeout' : 'http-status', site);
  }

  /** A called flow repeats whole, so its first call comes again before each attempt of its second. */
  function checkOpenings(openings, attempts, branch) {
    let from = -1;
    for (const { site, index } of attempts) {
      const isOpened = openings.some((opening) => opening.index > from && opening.index < index);
      demand(isOpened, `${site} came without the start of its flow.`);
      from = index;
    }
    const late = openings.find(({ index }) => index > from);
    if (!late) return;
    demand(isCutShort, `${late.site} was not followed by the rest of its flow.`);
    branch.after = openings.at(-1).index;
    throw new Stop([], true);
  }

  function write(id, branch) {
    const site = siteOf(id, branch.at);
    const writes = take(site);
    if (writes.length === 0) halt(site);
    demand(writes.length === 1, `${site} was written ${writes.length} times.`);
    demand(!(writes[0].index > cancel?.index), `${site} was written after the cancellation.`);
    pass(writes, branch);
    return writes[0];
  }

  /** Runs copies of the branch, of which none stops another, and gives them when all have ended. */
  function runCopies(branch, parts) {
    const copies = parts.map(({ steps, ...fields }) => {
      const copy = { ...branch, isTimed: false, ...fields };
      return Object.assign(copy, { stop: stopOf(() => run(steps, copy)) });
    });
    for (const key of ['after', 'time', 'version'])
      branch[key] = Math.max(branch[key], ...copies.map((copy) => copy[key]));
    branch.undos = [...new Set([branch, ...copies].flatMap((each) => each.undos))];
    branch.isTimed = false;
    const stops = copies.flatMap(({ stop }) => stop ?? []);
    if (stops.length === 0) return copies;
    throw new Stop(
      stops.flatMap(({ failures }) => failures),
      stops.some(({ isHalted }) => isHalted),
    );
  }

  /** Each gives the entry of the record that shows that the step has finished, if there is one. */
  const behaviours = {
    call(step, branch) {
      const last = call(step, branch);
      if (step.keepsAnswer) change(branch, { answer: last.answer });
      return last;
    },
    write({ id, how }, branch) {
      if (how === 'rollback') fail('failed');
      const written = write(id, branch);
      if (how !== 'transaction') return written;
      const copy = write(`${id}-copy`, branch);
      demand(copy.commits === written.commits, `${written.site} was committed in two parts.`);
      return copy;
    },
    let: ({ id }, branch) => change(branch, { value: [id, new Unforeseen()] }),
    transform: ({ id }, branch) => change(branch, { payload: [id, new Unforeseen()] }),
    verbatim() {},
    fail: () => fail('failed'),
    return({ id }, branch) {
      change(branch, { payload: id });
      branch.ending = 'returned';
    },
    filter({ condition, lists: [rest] }, branch) {
      if (holds(condition, branch, rest)) run(rest, branch);
      else branch.ending = 'filtered';
    },
    pause({ length }, branch) {
      branch.time += length;
    },
    wait({ id, events, length = Number.POSITIVE_INFINITY, lists: [rest] }, branch) {
      const report = firstOf(rest, branch.at);
      const deadline = branch.time + length;
      const signal = report?.body.value;
      waits.push({ events, after: branch.after, deadline, report, signal });
      if (!report) halt(siteOf(id, branch.at));
      const wokenAt = signal ? rules.record[signal.value]?.time : deadline;
      const isLate =
        branch.isTimed && report.time > Math.max(branch.time, Math.min(wokenAt, deadline)) + LEEWAY;
      demand(!isLate, `${report.site} came long after its wait was over.`);
      if (!signal) branch.time = deadline;
      change(branch, { value: signal });
      run(rest, branch);
    },
    if: ({ condition, lists: [yes, no] }, branch) =>
      run(holds(condition, branch, yes) ? yes : no, branch),
    route({ mode, conditions, lists }, branch) {
      const taken = lists.filter(
        (list, index) => index < 2 && holds(conditions[index], branch, list),
      );
      if (taken.length === 0) run(lists[2] ?? fail('no-route'), branch);
      else if (mode === 'every')
        runCopies(
          branch,
          taken.map((steps) => ({ steps })),
        );
      else run(taken[0], branch);
    },
    try({ id, catches, lists: [risky, recovery] }, branch) {
      const { message } = branch;
      const stop = stopOf(() => run(risky, branch));
      if (!stop) return;
      if (stop.isHalted || stop.isUnknown) throw stop;
      // Where several copies have failed, any of their failures may be the one that is shown.
      const codes = [...new Set(stop.failures.map(({ code }) => code))];
      const error = choose(
        `${siteOf(id, branch.at)}/${codes}/${stop.failures.map(({ site }) => replaysOf(site))}`,
        codes,
      );
      if (catches !== 'all' && catches !== error) throw stop;
      Object.assign(branch, { message: { ...message, error }, isTimed: false });
      run(recovery, branch);
      if (branch.ending !== 'filtered') change(branch, { error: message.error });
    },
    repeat({ until, rounds, lists: [body] }, branch) {
      const { at } = branch;
      try {
        for (let round = 1; round <= rounds && !branch.ending; round++) {
          branch.at = [...at, round];
          if (round > 1 && until === 'coin' && !holds(until, branch, body)) return;
          run(body, branch);
        }
        if (until === 'never' && !branch.ending) fail('too-large');
      } finally {
        branch.at = at;
      }
    },
    forEach({ id, items, collects, lists: [steps] }, branch) {
      const shown = () => firstOf(steps, branch.at) ?? halt(siteOf(id, branch.at));
      const count = items === 'coin' ? shown().body.items[branch.items.length].count : items;
      const token = new Unforeseen();
      const parts = Array.from({ length: count }, (_, index) => ({
        steps,
        at: [...branch.at, index],
        items: [...branch.items, { index, count, token }],
      }));
      const kept = runCopies(branch, parts).filter(({ ending }) => ending !== 'filtered');
      if (collects) change(branch, { value: kept.map(({ message }) => message.payload) });
    },
    parallel({ collects, lists }, branch) {
      const results = runCopies(
        branch,
        lists.map((steps) => ({ steps })),
      ).map(({ ending, message }, index) => [
        `b${index}`,
        ending === 'filtered' ? null : message.payload,
      ]);
      if (collects) change(branch, { value: Object.fromEntries(results) });
    },
  };

  /** Says whether a deploy has put the step here, or taken it away, too late for this branch. */
  function isElsewhere(step, branch, isOldPlace) {
    const first = (step.since || step.movedIn) && firstOf([step], branch.at);
    if (step.movedIn) return first?.version < step.movedIn !== isOldPlace;
    return step.since > branch.version && !first;
  }

  function run(steps, branch) {
    for (const listed of steps) {
      const step = listed.step ?? listed;
      if (branch.ending) return;
      if (isElsewhere(step, branch, step !== listed)) continue;
      if (step.when && !holds(step.when, branch, [step])) continue;
      const proof = behaviours[step.type](step, branch);
      if (!step.undo) continue;
      const { message, at, items, after, undos: earlier } = branch;
      const site = siteOf(step.id, at);
      const finishedBy = proof && (proof.kind === 'write' ? proof.index : proof.settledAt);
      const undo = { site, steps: step.undo, message, at, items, after, earlier, finishedBy };
      undo.isCertain = proof !== undefined;
      undos.push(undo);
      branch.undos = [...earlier, undo];
    }
  }

  return run;
}
