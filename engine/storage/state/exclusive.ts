import { pause } from '../../core/stopping.ts';
import { leasesOf } from '../leases/leases.ts';
import type { StateContext } from './context.ts';

const LEASE_LIFE = 6000;
const RETRY_INTERVAL = 300;

/**
 * Runs `work` once no other process or graph is running work of this name. Its signal aborts with
 * `signal`, and also if this process has been silent for so long that another has taken over.
 */
export async function exclusively<T>(
  { database, keyring, log }: StateContext,
  name: string,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const ended = new AbortController();
  const end = () => ended.abort();
  const terms = { life: LEASE_LIFE, reserved: true, onLost: end };
  const take = () => leasesOf(database, log).take(keyring.hash(`lease/${name}`), terms);
  let lease = await take();
  while (typeof lease === 'string') lease = await pause(RETRY_INTERVAL, signal).then(take);
  signal.addEventListener('abort', end);
  if (signal.aborted) end();
  try {
    return await work(ended.signal);
  } finally {
    signal.removeEventListener('abort', end);
    await lease.release();
  }
}
