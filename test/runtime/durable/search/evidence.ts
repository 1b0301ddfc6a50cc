// What the reference reads from the record of a run, and the rules for the attempts of one call.
import { isDeepStrictEqual } from 'node:util';
import { ATTEMPTS, siteOf, stepsIn } from './tree.ts';

/** The record breaks a rule. */
export class Violation extends Error {}

export function demand(holds, text) {
  if (!holds) throw new Violation(text);
}

/** A value from `now()` or `uuid()`. It may be anything, but must be the same wherever it is seen. */
export class Unforeseen {}

export function matches(expected, actual) {
  if (expected instanceof Unforeseen) {
    expected.value ??= actual;
    return typeof actual === 'string' && actual === expected.value;
  }
  if (!expected || !actual || typeof expected !== 'object') return expected === actual;
  const keys = Object.keys(expected);
  return (
    keys.length === Object.keys(actual).length &&
    keys.every((key) => matches(expected[key], actual[key]))
  );
}

export function evidenceOf(record) {
  const works = record.filter(({ site }) => site);
  const unexplained = new Set(works);
  return {
    unexplained,
    /** Gives the calls or writes of one visit to a step, which then count as explained. */
    take(site) {
      const found = works.filter((work) => work.site === site);
      for (const work of found) unexplained.delete(work);
      return found;
    },
    /** Gives the first call or write that these steps have made within the given items and rounds. */
    firstOf(steps, at) {
      const ids = stepsIn(steps).flatMap(({ id, step }) => [step?.id ?? id, `${id}-opening`]);
      const starts = ids.map((id) => siteOf(id, at));
      return works.find(({ site }) => starts.some((start) => site.startsWith(start)));
    },
    crashedBetween: (from, to) =>
      record.some(({ kind, index }) => kind === 'crash' && index > from && index < to),
  };
}

export function checkSameRequest([first, ...repeats]) {
  for (const { site, key, body } of repeats) {
    demand(key === first.key, `${site} was repeated with another idempotency key.`);
    demand(isDeepStrictEqual(body, first.body), `${site} was repeated with another body.`);
  }
}

/**
 * Checks that each attempt of a call had a reason, and says how the call stands after the last.
 * An answer that came just before a crash may or may not have been saved, so the spent attempts
 * are a range. From each attempt in `afterCrash` on, the outcome may be unknown without having to be.
 */
export function standingOf(attempts, { writes, after, cancel, wasReplayed, crashedBetween }) {
  const standing = { isUnknown: false, afterCrash: [] };
  let [least, most] = [0, 0];
  let previous;
  for (const attempt of attempts) {
    const { site, index, replays, status, settledAt } = attempt;
    if (previous) {
      const isReplay = wasReplayed(previous.replays, replays);
      const isOver =
        least >= ATTEMPTS || (previous.settledAt && [200, 400].includes(previous.status));
      demand(
        !isOver || (isReplay && previous.status !== 200),
        `${site} was repeated after it was over.`,
      );
      demand(
        previous.answeredAt < index || crashedBetween(previous.index, index),
        `${site} ran twice at once.`,
      );
      if (replays > previous.replays) [least, most] = [0, 0];
      standing.isUnknown ||= writes && previous.status === 200;
    }
    if (writes && crashedBetween(previous?.index ?? after, index)) standing.afterCrash.push(index);
    const isLate = cancel && index > cancel.index && attempt.commits > cancel.commits;
    const mayBeLate = standing.isUnknown || standing.afterCrash.length > 0;
    demand(!isLate || mayBeLate, `${site} was called after the cancellation.`);
    standing.isUnknown ||= writes && (status === undefined || status === 'none');
    if (status === 503 || status === 'none') {
      most++;
      if (settledAt) least++;
    }
    previous = attempt;
  }
  const status = previous?.status;
  const hasFailed = status === 400 || ((status === 503 || status === 'none') && most >= ATTEMPTS);
  return { ...standing, hasSucceeded: status === 200, hasFailed };
}
