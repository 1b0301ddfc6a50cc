import type { Command } from 'commander';
import { silentLogger } from '../../../core/logger.ts';
import { memoize } from '../../../core/memoize.ts';
import { scrub } from '../../../core/scrub.ts';
import type { Graph } from '../../../graph/graph.ts';
import type { Transport } from '../../../queues/contract/transport.ts';
import { openTransport } from '../../../queues/open.ts';
import { listWaiting, type WaitingMessage } from '../../../queues/operating/waiting.ts';
import type { Storage } from '../../../storage/open.ts';
import { readPauses, schedulePause } from '../../../storage/operating/pauses.ts';
import { type Names, pauseNamed, queueNamed, readNames } from '../../operating/names.ts';
import { changePause } from '../../operating/pausing.ts';
import { listQueues, NOT_ON_BROKER, removeMessage } from '../../operating/queues.ts';
import { auditCommand } from '../terminal/actor.ts';
import { counted, printJson, printLine, printNote, printTable } from '../terminal/output.ts';
import { operateOn } from '../terminal/project.ts';

interface Flags {
  readonly json?: boolean;
  readonly limit?: number;
}

type Context = Storage & { readonly graph: Graph; readonly names: Names };

function withNames(command: Command, work: (context: Context) => Promise<void>): Promise<void> {
  return operateOn(command, async (storage, graph) =>
    work({ ...storage, graph, names: await readNames({ ...storage, graph }) }),
  );
}

/** Connects to the broker only to count, so that a broker which is down costs only those counts. */
async function countQueues({ database, keyring, graph, names }: Context) {
  const { settings } = graph.project;
  let transport: Transport | undefined;
  const connect = memoize(async (amqpUrl: string) => {
    transport = await openTransport({ ...settings, amqpUrl, database, keyring, log: silentLogger });
    return new Set((await transport.known()).map(({ name }) => name));
  });
  const onBroker = async (queue: string) =>
    settings.amqpUrl && (await connect(settings.amqpUrl)).has(queue)
      ? transport?.onBroker?.(queue)
      : undefined;
  return listQueues(database, names.queues, onBroker).finally(() => transport?.close());
}

export function list({ json }: Flags, command: Command): Promise<void> {
  return withNames(command, async (context) => {
    const { queues, brokerError } = await countQueues(context);
    if (brokerError) printNote(`What is ready on the broker is not known. ${brokerError}`);
    if (json) return printJson(queues);
    const rows = queues.map(({ channel, paused, ready, delayed, retrying, behind, dead }) => [
      channel,
      ...[ready ?? 'unknown', delayed, retrying, behind, dead].map(String),
      paused ? 'paused' : '',
    ]);
    const head = ['QUEUE', 'READY', 'DELAYED', 'RETRYING', 'BEHIND', 'DEAD', ''];
    if (rows.length > 0) printTable(head, rows);
    printLine(`${counted(rows.length, 'queue')}.`);
    const pauses = await readPauses(context.database);
    for (const flow of context.names.schedules) {
      if (pauses.has(schedulePause(flow))) printLine(`The schedule of \`${flow}\` is paused.`);
    }
  });
}

export function changeTo(
  change: 'pause' | 'resume',
  given: string,
  flags: Flags,
  command: Command,
) {
  return withNames(command, async (context) => {
    const { database, names } = context;
    const name = pauseNamed(given, names);
    await auditCommand(context, `queues/${change}`, { name });
    const { text, ...result } = await changePause(database, name, change === 'pause', names);
    if (flags.json) printJson(result);
    else printLine(text);
  });
}

export function show(given: string, { json, limit }: Flags, command: Command): Promise<void> {
  return withNames(command, async ({ database, graph, names }) => {
    const messages: WaitingMessage[] = [];
    for await (const message of listWaiting(database, queueNamed(given, names))) {
      if (messages.length === limit) {
        printNote(`More messages wait than these ${limit}.`);
        break;
      }
      messages.push(message);
    }
    if (graph.project.settings.amqpUrl) printNote(NOT_ON_BROKER);
    if (json) return printJson(messages);
    // The id is scrubbed, because another program can give a message any id.
    const rows = messages.map((each) => [
      scrub(each.id),
      each.state,
      each.dueAt,
      `${each.attempts}`,
    ]);
    if (rows.length > 0) printTable(['ID', 'STATE', 'DUE', 'ATTEMPTS'], rows);
    printLine(`${counted(rows.length, 'message')}.`);
  });
}

export function remove(given: string, id: string, { json }: Flags, command: Command) {
  return withNames(command, async (context) => {
    const name = queueNamed(given, context.names);
    await auditCommand(context, 'queues/remove', { name, id });
    const { removed, text } = await removeMessage(context, name, id.trim());
    if (json) printJson({ removed });
    else printLine(text);
  });
}
