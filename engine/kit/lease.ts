import { leasesOf } from '../storage/leases/leases.ts';
import type { Services } from './services.ts';

/** For how long a lease outlives a process that has died, in milliseconds. */
const LIFE = 6000;

export interface Lease {
  /** Whether this process has been silent for so long that another has taken the lease. */
  readonly isLost: boolean;
  /** It never rejects, because a lease that cannot be removed lapses. */
  release(): Promise<void>;
}

/**
 * Holds a name against all other work that shares the engine's database, until it is released. It
 * does not wait, and gives nothing if the name is held already.
 */
export async function takeLease(
  { database, keyring, log }: Services,
  name: string,
  onLost?: () => void,
): Promise<Lease | undefined> {
  let isLost = false;
  const lease = await leasesOf(database, log).take(keyring.hash(`lease/kit/${name}`), {
    life: LIFE,
    reserved: true,
    onLost() {
      isLost = true;
      onLost?.();
    },
  });
  if (typeof lease === 'string') return undefined;
  return {
    get isLost() {
      return isLost;
    },
    release: lease.release,
  };
}
