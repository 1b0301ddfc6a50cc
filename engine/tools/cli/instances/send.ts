import { randomUUID } from 'node:crypto';
import type { Command } from 'commander';
import { formatDuration } from '../../../core/duration.ts';
import { SetupError } from '../../../core/failure.ts';
import { silentLogger } from '../../../core/logger.ts';
import type { Value } from '../../../core/value.ts';
import { parseJson } from '../../../formats/json/json.ts';
import { whyNeverTaken } from '../../../graph/awaited-events.ts';
import { openDatabaseTransport } from '../../../queues/database/transport.ts';
import type { InspectedInstance } from '../../../queues/instances/inspection.ts';
import { openSignals, SIGNAL_LIFE } from '../../../queues/instances/signals.ts';
import { CANCEL } from '../../../queues/instances/statements.ts';
import { appendEntry } from '../../../storage/audit/log.ts';
import { readClock } from '../../../storage/database/clock.ts';
import type { Executor } from '../../../storage/database/contract/database.ts';
import { sealValue } from '../../../storage/encoding/body.ts';
import type { Storage } from '../../../storage/open.ts';
import { commandActor } from '../terminal/actor.ts';
import { printJson, printLine } from '../terminal/output.ts';
import { inspectStorage } from '../terminal/project.ts';
import { findInstance, notRunning } from './find.ts';

async function findOpen(executor: Executor, id: string): Promise<InspectedInstance> {
  const instance = await findInstance(executor, id);
  if (instance.isOpen) return instance;
  throw new SetupError(`The instance has ended as \`${instance.status}\`, so nothing was sent.`);
}

/** Stores a signal for this very instance, in one commit with its entry in the audit log. */
async function send(
  { database, keyring }: Storage,
  { id, flow, key }: InspectedInstance,
  event: string,
  body: Buffer | null,
): Promise<void> {
  // Wake-ups are rows even beside a broker, so this works while the broker is down.
  const transport = openDatabaseTransport(database, silentLogger);
  const entry = {
    actor: commandActor(),
    action: event === CANCEL ? 'instances/cancel' : 'instances/signal',
    subject: null,
    details: { id, flow, ...(event !== CANCEL && { event }) },
  };
  try {
    const now = await readClock(database);
    const signals = openSignals({ database, transport, databaseNow: () => now });
    const receipt = keyring.hash(`signal/${randomUUID()}`);
    await database.transaction(async (transaction) => {
      await signals.send({ flow, key, event, body, keep: SIGNAL_LIFE, receipt }, transaction);
      // A signal goes to whichever instance has the key. If this one is still open, it was this one.
      await findOpen(transaction, id);
      await appendEntry(transaction, keyring, entry, Date.now());
    });
  } finally {
    await transport.close();
  }
}

function readValue(written: string | undefined, command: Command): Value {
  try {
    return written === undefined ? null : parseJson(written);
  } catch {
    // The text is not repeated, because it may be personal data.
    return command.error(`error: --value is not JSON. Write it like '{"amount": 30}' or '"text"'.`);
  }
}

export function signal(
  id: string,
  event: string,
  flags: { value?: string; json?: boolean },
  command: Command,
): Promise<void> {
  const value = readValue(flags.value, command);
  return inspectStorage(command, async (storage, { flows }) => {
    const instance = await findOpen(storage.database, id);
    const { flow, status, summary } = instance;
    const plan = flows.get(flow);
    if (!plan?.durable) throw new SetupError(`${notRunning(flow)} Nothing was sent.`);
    const problem = whyNeverTaken(plan, event);
    if (problem) throw new SetupError(`${problem.message} ${problem.remedy}`);
    await send(storage, instance, event, sealValue(value, storage.keyring));

    const wait = summary.waits.find(({ events }) => events?.includes(event));
    if (flags.json) return printJson({ id, flow, event, awaitedAt: wait?.step ?? null });
    if (wait)
      return printLine(`Sent \`${event}\`. The instance was waiting for it at ${wait.step}.`);
    const reason = status === 'failed' ? 'has failed' : 'is not waiting for it now';
    const life = formatDuration(SIGNAL_LIFE);
    printLine(`Sent \`${event}\`. The instance ${reason}, so it is kept for up to ${life}.`);
  });
}

export function cancel(id: string, flags: { json?: boolean }, command: Command): Promise<void> {
  return inspectStorage(command, async (storage, { flows }) => {
    const instance = await findOpen(storage.database, id);
    const { flow, status } = instance;
    await send(storage, instance, CANCEL, null);

    if (!flows.get(flow)?.durable) process.stderr.write(`${notRunning(flow)}\n`);
    if (flags.json) return printJson({ id, flow, statusBefore: status });
    const effect =
      status === 'failed'
        ? 'takes it that the failed step did not happen, and undoes the others'
        : 'lets any call under way finish, and undoes the finished steps';
    printLine(`Sent the cancellation. A running engine ${effect}.`);
    printLine(`To see how it ends: engine instances show ${id}`);
  });
}
