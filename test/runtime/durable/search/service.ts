import { chanceOf } from '../../../support/chance.ts';

/** It is large enough to be stored in a row of its own. */
const PADDING = 'x'.repeat(5000);

/** The statuses of the first asks. The last one is given from then on, and `none` is a timeout. */
const SCRIPTS = {
  ok: [200],
  flaky: [503, 503, 200],
  slow: ['none', 200],
  down: [503],
  refusing: [400],
  vanishing: ['none', 400],
  once: [200, 400],
};

/** The service that the flow calls. No two of its answers are the same. */
export function serviceOf(seed) {
  const asked = new Map();
  let serial = 0;

  return function answer({ site, replays }, { answers }) {
    const count = asked.get(site) ?? 0;
    asked.set(site, count + 1);
    // So only some of the items in a loop fail, and a replay may help.
    const isWell = chanceOf(`${seed}/${site}/${replays}`).happens(replays > 0 ? 0.6 : 0.2);
    const script = SCRIPTS[isWell ? 'ok' : answers];
    serial++;
    const body = serial % 5 === 0 ? { serial, padding: PADDING + serial } : { serial };
    return { status: script[count] ?? script.at(-1), body };
  };
}
