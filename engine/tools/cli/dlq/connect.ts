import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import type { Keyring } from '../../../core/keyring.ts';
import { silentLogger } from '../../../core/logger.ts';
import { didYouMean } from '../../../language/yaml/advice.ts';
import { isError } from '../../../language/yaml/diagnostic.ts';
import type { DeadLetterFilter, DeadLetters, Queue } from '../../../queues/contract/transport.ts';
import { openTransport } from '../../../queues/open.ts';
import { queuesOf } from '../../../runtime/runtime.ts';
import { auditCommand } from '../terminal/actor.ts';
import { operateOn } from '../terminal/project.ts';

export interface DlqFlags {
  readonly channel?: string;
  readonly error?: string;
  readonly cause?: string;
  /** Both ages are in milliseconds. */
  readonly olderThan?: number;
  readonly newerThan?: number;
  readonly limit?: number;
  readonly all?: boolean;
  readonly reveal?: boolean;
  readonly json?: boolean;
}

export interface DlqContext {
  readonly deadLetters: DeadLetters;
  readonly filter: DeadLetterFilter;
  readonly queues: readonly Queue[];
  readonly keyring: Keyring;
}

/** Connects to the project's queues for the length of `work`, and consumes none of them. */
export async function withDeadLetters<T>(
  ids: readonly string[],
  { channel, error, cause, olderThan, newerThan, reveal }: DlqFlags,
  command: Command,
  work: (context: DlqContext) => Promise<T>,
): Promise<T> {
  const ago = (age?: number) => (age === undefined ? undefined : new Date(Date.now() - age));
  const filter = {
    ids: ids.length > 0 ? ids : undefined,
    channel,
    error,
    cause,
    failedBefore: ago(olderThan),
    failedAfter: ago(newerThan),
  };
  return operateOn(command, async ({ database, keyring }, graph) => {
    const { settings } = graph.project;
    const transport = await openTransport({ ...settings, database, keyring, log: silentLogger });
    try {
      // Files with a mistake may describe a queue wrongly, so then the stored description holds.
      if (!graph.diagnostics.some(isError)) await transport.declare(queuesOf(graph));
      const queues = await transport.known();
      const names = queues.map(({ name }) => name);
      if (channel !== undefined && !names.includes(channel)) {
        const hint = didYouMean(channel, names, 'queue channels');
        throw new SetupError(`There is no queue channel \`${channel}\`. ${hint}`);
      }
      if (reveal || ['replay', 'purge'].includes(command.name())) {
        const details = { ids, channel: channel ?? null, ...(cause && { cause }) };
        await auditCommand({ database, keyring }, `dlq/${command.name()}`, details);
      }
      return await work({ deadLetters: transport.deadLetters, filter, queues, keyring });
    } finally {
      await transport.close();
    }
  });
}
