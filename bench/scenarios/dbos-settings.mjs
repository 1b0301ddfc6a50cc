import { inRounds } from '../measure.mjs';
import { dbosWith } from '../workflow/contenders.mjs';
import { timed } from '../workflow/job.mjs';

const direct = (poolSize, more) => ({ poolSize, plainJson: true, prepared: true, ...more });
const queued = (workerConcurrency) =>
  direct(20, { queue: { workerConcurrency, minPollingIntervalMs: 25 } });

const SETTINGS = {
  defaults: {},
  'pool of 20, statements not prepared': direct(20, { prepared: false }),
  'pool of 5': direct(5),
  'pool of 10': direct(10),
  'pool of 20': direct(20),
  'pool of 40': direct(40),
  'pool of 80': direct(80),
  'queue with no limit': queued(undefined),
};

/** A waiting workflow keeps its place in a queue's limit, so these would stall the job that waits. */
const LIMITED = { 'queue, 64 at once': queued(64), 'queue, 256 at once': queued(256) };

/** Finds the settings with which DBOS is fastest at each job of the scenario `durable`. */
export default async function dbosSettings({ rounds, count }) {
  const jobs = {
    durable: { ...SETTINGS, ...LIMITED },
    signalled: { ...SETTINGS, 'pool of 20, reads not limited': direct(20, { pollers: 0 }) },
  };
  for (const [job, settings] of Object.entries(jobs)) {
    const entries = Object.entries(settings).map(([name, tuning]) => [
      name,
      timed(dbosWith(tuning), job, count),
    ]);
    console.log(job);
    console.table(await inRounds(Object.fromEntries(entries), rounds));
  }
}
