import { startEngine } from '../contenders/engine.mjs';
import { startHandWritten, startNodeRed } from '../contenders/rivals.mjs';
import { inRounds, measure, printRatio } from '../measure.mjs';
import { onStage } from '../stage.mjs';

export default async function throughput({ rounds, count }) {
  const timed =
    (start, share = 1) =>
    () =>
      onStage(async (stage) => measure(await start(stage), { count: Math.round(count * share) }));
  const table = await inRounds(
    {
      engine: timed(startEngine),
      'engine, unpacked': timed((stage) => startEngine(stage, { packing: false })),
      'hand-written': timed(startHandWritten),
      'hand-written, packed': timed((stage) => startHandWritten(stage, { PACKING: '1' })),
      'Node-RED': timed(startNodeRed, 0.25),
      embedded: timed((stage) => startEngine(stage, { embedded: true })),
    },
    rounds,
  );
  console.table(table);
  printRatio(table, 'engine', 'hand-written');
  printRatio(table, 'engine', 'hand-written, packed');
  printRatio(table, 'engine', 'Node-RED');
  printRatio(table, 'engine', 'engine, unpacked');
  printRatio(table, 'embedded', 'engine');
}
