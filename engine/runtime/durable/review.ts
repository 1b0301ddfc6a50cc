// An instance that waits for weeks would learn only then that a deploy has taken its step away. So
// after a deploy every open instance is checked, and one that cannot go on is woken, and fails now.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Failure, toFailure } from '../../core/failure.ts';
import type { Services } from '../../kit/services.ts';
import { markChecked, readOutdated } from '../../queues/instances/outdated.ts';
import { StoredState } from '../../queues/instances/stored-state.ts';
import type { InstanceHost } from './instance.ts';
import type { State } from './state.ts';
import type { Versions } from './versions.ts';

export async function reviewInstances(
  host: InstanceHost,
  versions: Versions,
  services: Services,
): Promise<void> {
  const { database, keyring, log } = services;
  const { flow, version, store } = host;
  const stranded = new Map<string, { readonly failure: Failure; count: number }>();

  async function problemOf(
    row: Awaited<ReturnType<typeof readOutdated>>[number],
  ): Promise<Failure | undefined> {
    if (row.status === 'failed') return undefined;
    try {
      await versions.updated(
        new StoredState(keyring).read(row.body, await store.valuesOf(row)) as State,
      );
      return undefined;
    } catch (error) {
      const failure = toFailure(error);
      if (failure.kind !== 'permanent') throw failure;
      return failure;
    }
  }

  try {
    while (!host.stopping) {
      const rows = await readOutdated(database, flow, version);
      if (rows.length === 0) return;
      const checked = [];
      // One at a time, since each state may be large.
      for (const row of rows) {
        const failure = await problemOf(row);
        checked.push({ ...row, failure, wake: failure !== undefined });
      }
      for (const { failure } of await markChecked(services, host, checked)) {
        if (!failure) continue;
        const entry = stranded.get(failure.message) ?? { failure, count: 0 };
        entry.count++;
        stranded.set(failure.message, entry);
      }
      await nextTurn();
    }
  } finally {
    for (const { failure, count } of stranded.values()) {
      const fields = { flow, step: failure.origin?.step, count, error: failure.message };
      log.error(fields, 'Instances cannot go on after a deploy, and are marked as failed');
    }
  }
}
