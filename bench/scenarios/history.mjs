import { startEngine } from '../contenders/engine.mjs';
import { inRounds, measure, printRatio } from '../measure.mjs';
import { onStage } from '../stage.mjs';

export default async function history({ rounds, count }) {
  const timed = (history) => () =>
    onStage(async (stage) => measure(await startEngine(stage, { history }), { count }));
  const table = await inRounds({ off: timed('off'), steps: timed('steps') }, rounds);
  console.table(table);
  printRatio(table, 'steps', 'off');
}
