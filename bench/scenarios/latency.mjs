import { startEngine } from '../contenders/engine.mjs';
import { startHandWritten } from '../contenders/rivals.mjs';
import { flushing } from '../disk.mjs';
import { measure, median, percentile, rounded } from '../measure.mjs';
import { onStage } from '../stage.mjs';

const PROBE = { bytes: 512, every: 50 };
const NEIGHBOUR = { bytes: 256 * 2 ** 20, every: 3000 };

async function inTurn(rounds, rate, run) {
  const runs = [];
  while (runs.length < rounds) runs.push(await run());
  const at = (share) => runs.map(({ times }) => percentile(times, share));
  const worst = Math.max(...at(0.99));
  return {
    'a second': rounded(rate),
    'p50 ms': rounded(median(at(0.5)), 1),
    'p99 ms': rounded(median(at(0.99)), 1),
    'worst p99 ms': rounded(worst, 1),
    'its longest flush, ms': rounded(runs[at(0.99).indexOf(worst)].longestFlush),
  };
}

/** The time to 202 at half of the full load, which is measured first. */
export default async function latency({ rounds, count }) {
  const embedded = (stage) => startEngine(stage, { embedded: true });
  const half = async (start) =>
    (await onStage(async (stage) => measure(await start(stage), { count }))).rate / 2;
  const timed = (start, rate, busy) =>
    inTurn(rounds, rate, () =>
      onStage(async (stage) => {
        const contender = await start(stage);
        const load = () => measure(contender, { count, rate });
        return flushing(stage, PROBE, busy ? () => flushing(stage, NEIGHBOUR, load) : load);
      }),
    );
  const rate = await half(startEngine);
  console.table({
    services: await timed(startEngine, rate),
    embedded: await timed(embedded, await half(embedded)),
    'services, busy disk': await timed(startEngine, rate, true),
    'hand-written, busy disk': await timed(startHandWritten, rate, true),
  });
}
