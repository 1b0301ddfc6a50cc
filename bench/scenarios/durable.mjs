import { inRounds, printRatio } from '../measure.mjs';
import { dbosWith, startFlows } from '../workflow/contenders.mjs';
import { timed } from '../workflow/job.mjs';

/** No settings were clearly faster than these in the scenario `dbos-settings`. */
const tuned = { plainJson: true, prepared: true };
const queued = dbosWith({
  ...tuned,
  poolSize: 20,
  queue: { workerConcurrency: 64, minPollingIntervalMs: 25 },
});
const direct = dbosWith({ ...tuned, poolSize: 10 });

/** A workflow of three calls, with and without a wait for a signal, against DBOS. */
export default async function durable({ rounds, count }) {
  const table = await inRounds(
    {
      durable: timed(startFlows, 'durable', count),
      checkpoints: timed(startFlows, 'checkpoints', count),
      DBOS: timed(queued, 'durable', count),
      'DBOS, defaults': timed(dbosWith({}), 'durable', count),
      'durable, with a signal': timed(startFlows, 'signalled', count),
      'DBOS, with a signal': timed(direct, 'signalled', count),
      'DBOS, defaults, with a signal': timed(dbosWith({}), 'signalled', count),
    },
    rounds,
  );
  console.table(table);
  printRatio(table, 'durable', 'DBOS');
  printRatio(table, 'checkpoints', 'DBOS');
  printRatio(table, 'durable, with a signal', 'DBOS, with a signal');
}
