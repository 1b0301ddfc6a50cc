import { inRounds, printRatio } from '../measure.mjs';
import { dbosWith, startFlows } from '../workflow/contenders.mjs';
import { timed } from '../workflow/job.mjs';

/** These were the fastest in the scenario `dbos-settings`. */
const dbos = dbosWith({ poolSize: 20, plainJson: true, prepared: true });

/** A workflow of three calls, with and without a wait for a signal, against DBOS. */
export default async function durable({ rounds, count }) {
  const table = await inRounds(
    {
      durable: timed(startFlows, 'durable', count),
      checkpoints: timed(startFlows, 'checkpoints', count),
      DBOS: timed(dbos, 'durable', count),
      'durable, with a signal': timed(startFlows, 'signalled', count),
      'DBOS, with a signal': timed(dbos, 'signalled', count),
    },
    rounds,
  );
  console.table(table);
  printRatio(table, 'durable', 'DBOS');
  printRatio(table, 'checkpoints', 'DBOS');
  printRatio(table, 'durable, with a signal', 'DBOS, with a signal');
}
