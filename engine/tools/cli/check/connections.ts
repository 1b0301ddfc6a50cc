import { randomUUID } from 'node:crypto';
import { silentLogger as log } from '../../../core/logger.ts';
import { Meters } from '../../../core/meters.ts';
import type { ConnectionPlan, Graph } from '../../../graph/graph.ts';
import { openTransport } from '../../../queues/open.ts';
import { type CheckResult, checkConnection } from '../../../runtime/check.ts';
import { openConnection } from '../../../runtime/connections.ts';
import { buildRuntime } from '../../../runtime/runtime.ts';
import { followClock } from '../../../storage/database/clock.ts';
import { openDatabase } from '../../../storage/database/open.ts';
import { createKeyring } from '../../../storage/keys/keyring.ts';
import { openStorage } from '../../../storage/open.ts';

/**
 * Checks connections without starting a flow. The engine's own database is opened only if a
 * connection may have to store a refresh token.
 */
export async function checkAll(
  graph: Graph,
  plans: readonly ConnectionPlan[],
): Promise<CheckResult[]> {
  const { settings } = graph.project;
  const { database, keyring } = plans.some(({ stores }) => stores)
    ? await openStorage(graph.project)
    : { database: await openDatabase(':memory:', log), keyring: createKeyring(randomUUID()) };
  const transport = await openTransport({ database, log });
  const ended = new AbortController();
  const runtime = await buildRuntime(
    { ...graph, flows: new Map() },
    {
      ...{ database, transport, keyring, log, network: settings, meters: new Meters() },
      signal: ended.signal,
      now: Date.now,
      databaseNow: await followClock(database, log, ended.signal),
      publicUrl: () => settings.publicUrl ?? `http://${settings.host}:${settings.port}`,
      adminToken: '',
      print() {},
    },
    new Map(),
  );
  const findings = await Promise.all(
    plans.map((plan) => checkConnection(plan, () => openConnection(plan, runtime.services))),
  );
  await runtime.stop();
  ended.abort();
  await transport.close();
  await database.close();
  return findings;
}
