import { startEngine } from '../contenders/engine.mjs';
import { burst, median, rounded, sum } from '../measure.mjs';
import { memoryOf, onStage } from '../stage.mjs';

/** The machine's speed drifts by more than history costs, so the two take short turns. */
const TURNS = ['off', 'steps', 'steps', 'off', 'steps', 'off', 'off', 'steps'];

async function sideBySide(stages, count) {
  const sides = {};
  for (const [history, stage] of Object.entries(stages)) {
    const engine = await startEngine(stage, { history });
    await burst(engine, { first: 0, count });
    sides[history] = { engine, seconds: [] };
  }
  for (const name of TURNS) {
    const { engine, seconds } = sides[name];
    seconds.push((await burst(engine, { first: (seconds.length + 1) * count, count })).seconds);
  }
  const { off, steps } = sides;
  return {
    ratio: sum(off.seconds) / sum(steps.seconds),
    memory: memoryOf(steps.engine.processes[0]) - memoryOf(off.engine.processes[0]),
  };
}

export default async function history({ rounds, count }) {
  const results = [];
  for (let round = 1; round <= rounds; round++) {
    const result = await onStage((off) =>
      onStage((steps) => sideBySide({ off, steps }, Math.round(count / 4))),
    );
    console.error(`round ${round}: steps / off: ${rounded(result.ratio, 2)}`);
    results.push(result);
  }
  const ratios = results.map(({ ratio }) => rounded(ratio, 2));
  console.table({
    'steps / off': {
      median: median(ratios),
      lowest: Math.min(...ratios),
      highest: Math.max(...ratios),
      'more MB': rounded(median(results.map(({ memory }) => memory))),
    },
  });
}
