import type { Command } from 'commander';
import type { Value } from '../../../core/value.ts';
import { appendEntry } from '../../../storage/audit/log.ts';
import type { Transaction } from '../../../storage/database/contract/database.ts';
import type { Storage } from '../../../storage/open.ts';
import { notRunning } from '../../instances/find.ts';
import {
  cancellationEffect,
  findOpen,
  parseValue,
  sendCancellation,
  sendSignal,
  signalSentText,
} from '../../instances/send.ts';
import { commandActor } from '../terminal/actor.ts';
import { printJson, printLine, printNote } from '../terminal/output.ts';
import { inspectStorage } from '../terminal/project.ts';

function audited({ database, keyring }: Storage, action: string, details: Value) {
  const entry = { actor: commandActor(), action, subject: null, details };
  const audit = (transaction: Transaction) => appendEntry(transaction, keyring, entry, Date.now());
  return { database, keyring, audit };
}

export function signal(
  id: string,
  event: string,
  flags: { value?: string; json?: boolean },
  command: Command,
): Promise<void> {
  const value = parseValue(flags.value);
  if (value === undefined)
    command.error(`error: --value is not JSON. Write it like '{"amount": 30}' or '"text"'.`);
  return inspectStorage(command, async (storage, graph) => {
    const instance = await findOpen(storage.database, id);
    const { flow, status } = instance;
    const sender = audited(storage, 'instances/signal', { id, flow, event });
    const awaitedAt = await sendSignal(sender, graph, instance, { event, value });

    if (flags.json) return printJson({ id, flow, event, awaitedAt });
    printLine(signalSentText(event, awaitedAt, status));
  });
}

export function cancel(id: string, flags: { json?: boolean }, command: Command): Promise<void> {
  return inspectStorage(command, async (storage, { flows }) => {
    const instance = await findOpen(storage.database, id);
    const { flow, status } = instance;
    await sendCancellation(audited(storage, 'instances/cancel', { id, flow }), instance);

    if (!flows.get(flow)?.durable) printNote(notRunning(flow));
    if (flags.json) return printJson({ id, flow, statusBefore: status });
    printLine(`Sent the cancellation. ${cancellationEffect(status)}`);
    printLine(`To see how it ends: engine instances show ${id}`);
  });
}
