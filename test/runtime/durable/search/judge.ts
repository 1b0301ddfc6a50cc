// Decides whether the record of a run is one that the rules of durable flows allow. The record is
// judged up to each failure of the instance, and then up to its end.
import { demand, evidenceOf, Violation } from './evidence.ts';
import { PAYLOAD } from './installation.ts';
import { interpreterOf, stopOf } from './reference.ts';
import { MINUTE } from './tree.ts';

const MAX_GUESSES = 2000;

const startOf = (fields) => ({
  message: { payload: PAYLOAD, value: null, answer: { serial: 0 }, error: null },
  at: [],
  items: [],
  undos: [],
  after: -1,
  time: 0,
  version: 0,
  ...fields,
});

/** No signal is taken twice, and no wait passes over one that an earlier wait has not taken. */
function checkSignals(record, waits) {
  const sent = record.filter(({ kind }) => kind === 'signal');
  for (const { events, deadline, report, signal } of waits.filter((wait) => wait.report)) {
    const takersOf = ({ value }) => waits.filter((wait) => wait.signal?.value === value);
    const own = sent.filter(({ event }) => events.includes(event));
    if (signal) {
      const isSent = own.some(
        ({ event, value }) => event === signal.event && value === signal.value,
      );
      demand(isSent, `${report.site} has a signal that was not sent to it.`);
      demand(takersOf(signal).length === 1, `The signal ${signal.value} was taken twice.`);
    }
    for (const older of own.filter(({ value, time }) =>
      signal ? value < signal.value : time < deadline,
    )) {
      // A wait that was halted has had no chance to show what it took.
      const halted = waits.filter((wait) => !wait.report && wait.events.includes(older.event));
      const isTaken = [...takersOf(older), ...halted].some(({ after }) => after < report.index);
      demand(isTaken, `${report.site} has passed over the signal ${older.value}.`);
    }
  }
}

/** Gives the undos in the order in which they have begun, with those that have not at the end. */
function inOrderOfUndoing(undos, { firstOf }, isCertain) {
  for (const undo of undos) undo.begunAt = firstOf(undo.steps, undo.at)?.index ?? Number.MAX_VALUE;
  const begun = undos.filter(({ begunAt }) => begunAt < Number.MAX_VALUE);
  const due = undos.filter(
    (undo) =>
      isCertain ||
      undo.isCertain ||
      begun.some((each) => each === undo || each.earlier.includes(undo)),
  );
  for (const undo of begun) {
    const isNewer = (other) => other.earlier.includes(undo) || other.after > undo.finishedBy;
    const skipped = due.find((other) => other.begunAt > undo.begunAt && isNewer(other));
    demand(!skipped, `${undo.site} was undone before ${skipped?.site}, which is newer.`);
  }
  return due.sort((a, b) => a.begunAt - b.begunAt);
}

/**
 * Runs the reference against the record so far. It gives the statuses that the instance may have,
 * and for a failed one the `stop` and the `part` that has failed: an undo's site, or `forward`.
 */
function expectedOf(steps, record, { replayed, givenUp, decisions }, choose) {
  const evidence = evidenceOf(record);
  const isBroken = record.at(-1).code === 'flow-changed';
  const cancel = record.find((entry) => entry.kind === 'cancel' && !decisions.has(entry));
  const [undos, waits] = [[], []];
  const replaysOf = (site) =>
    replayed.flatMap(({ sites, count }) => (sites.includes(site) ? count : []));
  function runPart(part, list, branch, rules) {
    const isCutShort = isBroken || givenUp.get(part)?.isBroken;
    const run = interpreterOf(evidence, {
      record,
      replaysOf,
      choose,
      undos,
      waits,
      isCutShort,
      ...rules,
    });
    const stop = stopOf(() => run(list, branch));
    demand(!(branch.after > givenUp.get(part)?.index), `${part} went on after it was given up.`);
    return stop;
  }

  function outcome() {
    let branch = startOf();
    const stop = runPart('forward', steps, branch, { cancel });
    const isCancelled = cancel !== undefined || givenUp.has('forward');
    const isStuck = stop?.isUnknown || (stop && !isCancelled && undos.length === 0);
    if (isStuck && !givenUp.has('forward')) return { statuses: ['failed'], part: 'forward', stop };
    if (!stop && !isCancelled) return { statuses: ['done'], part: 'forward' };

    const isCertain = !cancel && !stop?.isHalted && !givenUp.get('forward')?.isBroken;
    const due = inOrderOfUndoing(undos, evidence, isCertain);
    const hasBegun = due[0]?.begunAt < Number.MAX_VALUE;
    if (isBroken && !hasBegun && !givenUp.has('forward'))
      return { statuses: ['failed'], part: 'forward', stop };
    // A cancellation changes nothing once the instance has begun to undo after a failure.
    const mayBeUndone =
      givenUp.size === 0 && stop && !stop.isHalted && !(cancel?.index < branch.after);
    const statuses = [mayBeUndone && 'undone', (cancel || givenUp.size > 0) && 'cancelled'];
    for (const { site, steps, message, at, items } of due) {
      // A halted branch may have got past waits that it never sat through.
      const time = record[Math.floor(branch.after)]?.time ?? 0;
      branch = startOf({ message, at, items, after: branch.after, time, version: branch.version });
      const stop = runPart(site, steps, branch);
      if (stop && !givenUp.has(site)) return { statuses: ['failed'], part: site, stop };
    }
    return { statuses: statuses.filter(Boolean) };
  }

  const expected = outcome();
  const [extra] = evidence.unexplained;
  demand(!extra, `${extra?.site} should not have run.`);
  checkSignals(record, waits);
  return expected;
}

function checkDeploys(record) {
  for (const deploy of record.filter(({ isBroken }) => isBroken)) {
    const next = record
      .slice(deploy.index)
      .find(({ site, kind }) => site || ['failed', 'ended'].includes(kind));
    const hasFailed = next?.code === 'flow-changed' && next.time < deploy.time + MINUTE;
    demand(hasFailed, `The deploy at ${deploy.index} should have failed the instance at once.`);
  }
  for (const { index } of record.filter(({ code }) => code === 'flow-changed')) {
    const deploy = record.slice(0, index).findLast(({ kind }) => kind === 'deploy');
    demand(deploy?.isBroken, `The instance failed at ${index} after a harmless deploy.`);
  }
}

function judgeWith(steps, record, choose) {
  const past = { replayed: [], givenUp: new Map(), decisions: new Set() };
  for (const entry of record.filter(({ kind }) => kind === 'failed' || kind === 'ended')) {
    const { index, code, status = 'failed' } = entry;
    const until = status === 'failed' ? record.slice(0, index + 1) : record;
    const { statuses, part, stop } = expectedOf(steps, until, past, choose);
    const isBroken = code === 'flow-changed';
    demand(
      isBroken || statuses.includes(status),
      `At ${index} it is ${status}, and should be ${statuses}.`,
    );
    if (status !== 'failed') return;
    const failures = stop?.failures ?? [];
    const codes = stop?.isUnknown ? ['unknown-outcome'] : failures.map((failure) => failure.code);
    demand(
      isBroken || codes.includes(code),
      `At ${index} the code is ${code}, and should be ${codes}.`,
    );

    const decision = record.slice(index).find(({ kind }) => kind === 'replay' || kind === 'cancel');
    past.decisions.add(decision);
    if (decision?.kind === 'cancel') past.givenUp.set(part, { index, isBroken });
    else past.replayed.push({ sites: failures.map(({ site }) => site), count: decision?.replays });
  }
  demand(false, 'The instance has not ended.');
}

/**
 * Gives the rule that the run has broken, if any. Where the rules allow several courses and the
 * record does not show which was taken, each is tried.
 */
export function violationIn(steps, record) {
  const guesses = [new Map()];
  let first;
  for (let tried = 0; tried < MAX_GUESSES && guesses.length > 0; tried++) {
    const guess = guesses.shift();
    function choose(question, options) {
      if (!guess.has(question)) {
        for (const other of options.slice(1)) guesses.push(new Map([...guess, [question, other]]));
        guess.set(question, options[0]);
      }
      return guess.get(question);
    }
    try {
      checkDeploys(record);
      return judgeWith(steps, record, choose);
    } catch (error) {
      if (!(error instanceof Violation)) throw error;
      first = [...new Set([...(first ?? []), error.message])].slice(0, 3);
    }
  }
  return first.join('\nOr else: ');
}
