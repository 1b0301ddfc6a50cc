import { randomUUID } from 'node:crypto';
import { describeError } from '../../core/failure.ts';
import { pause } from '../../core/stopping.ts';
import type { StepTables } from '../tables/steps.ts';
import type { Facilities } from './facilities.ts';

/** How long a process that has died keeps the others waiting, in milliseconds. */
const LIFE = 6000;
const RENEWAL = 1500;
const GLANCE = 300;

/**
 * Runs `work` once no other process or graph is running work of this name. Its signal aborts with
 * `signal`, and also if this process has been silent for so long that another has taken over.
 */
export async function alone<T>(
  { database, keyring, now, log }: Facilities,
  name: string,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const claims = database.reserved.queries.withTables<StepTables>();
  const key = keyring.hash(`lease/${name}`);
  const holder = randomUUID();

  async function take(): Promise<boolean> {
    const mine = { holder, expires_at: now() + LIFE };
    const taken = await claims
      .insertInto('engine_claims')
      .values({ key, ...mine })
      .onConflict((conflict) =>
        conflict
          .column('key')
          .doUpdateSet(mine)
          .where((row) =>
            row('engine_claims.holder', '=', holder).or('engine_claims.expires_at', '<=', now()),
          ),
      )
      .returning('key')
      .execute();
    return taken.length > 0;
  }

  /** An outage is logged where it is found, and keeps the others from taking over too. */
  const note = (error: unknown) =>
    log[database.available ? 'warn' : 'debug'](
      { lease: name, error: describeError(error) },
      'A lease could not be written',
    );

  while (!(await take())) await pause(GLANCE, signal);
  const ended = new AbortController();
  const end = () => ended.abort();
  signal.addEventListener('abort', end);
  if (signal.aborted) end();
  let renewing = Promise.resolve();
  const renewal = setInterval(() => {
    if (database.available) renewing = take().then((held) => void (held || end()), note);
  }, RENEWAL);
  try {
    return await work(ended.signal);
  } finally {
    clearInterval(renewal);
    signal.removeEventListener('abort', end);
    await renewing;
    const release = claims.deleteFrom('engine_claims').where('key', '=', key);
    if (database.available) await release.where('holder', '=', holder).execute().catch(note);
  }
}
