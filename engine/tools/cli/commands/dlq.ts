import { type Command, InvalidArgumentError } from 'commander';
import { isCauseId } from '../../../queues/contract/cause-id.ts';
import type { DlqFlags } from '../dlq/connect.ts';
import { age, count, normalId, text } from '../terminal/arguments.ts';

function causeId(written: string): string {
  if (isCauseId(normalId(written))) return normalId(written);
  throw new InvalidArgumentError('It must be the id of a cause, from `engine dlq causes`.');
}

function filtered(command: Command): Command {
  return command
    .argument('[id...]', 'only the messages with these ids')
    .option('--channel <name>', 'only those of this channel', text)
    .option('--error <text>', 'only those with this error code, or this text in the error', text)
    .option('--cause <id>', 'only those of this cause, from `engine dlq causes`', causeId)
    .option('--older-than <age>', 'only those that failed longer ago, such as 7d', age)
    .option('--newer-than <age>', 'only those that failed since, such as 2h', age)
    .option('--json', 'print JSON');
}

const removals = {
  replay: 'send dead letters back to their channel, with no attempts spent',
  purge: 'delete dead letters for good',
} as const;

export default function dlq(program: Command): void {
  const group = program
    .command('dlq')
    .description('work with dead letters, beside a running engine');

  filtered(group.command('causes'))
    .description('count dead letters by cause, the largest group first')
    .option('--limit <count>', 'list so many causes: 50 unless given, and 1,000 at most', count)
    .action(async (ids: string[], flags: DlqFlags, command: Command) => {
      const { causes } = await import('../dlq/causes.ts');
      await causes(ids, flags, command);
    });

  filtered(group.command('list'))
    .description('list dead letters, oldest first, without their bodies')
    .option('--limit <count>', 'stop after so many', count)
    .action(async (ids: string[], flags: DlqFlags, command: Command) => {
      const { list } = await import('../dlq/list.ts');
      await list(ids, flags, command);
    });

  group
    .command('show')
    .description('show one dead letter, with its headers and payload')
    .argument('<id>', "the message's id")
    .option('--channel <name>', 'look in this channel alone', text)
    .option('--reveal', 'unseal and print a sealed message')
    .option('--json', 'print JSON')
    .action(async (id: string, flags: DlqFlags, command: Command) => {
      const { show } = await import('../dlq/show.ts');
      await show(id, flags, command);
    });

  for (const action of ['replay', 'purge'] as const) {
    filtered(group.command(action))
      .description(removals[action])
      .option('--all', 'needed when no filter is given')
      .action(async (ids: string[], flags: DlqFlags, command: Command) => {
        const { all, channel, error, cause, olderThan, newerThan } = flags;
        if (
          [all, ids[0], channel, error, cause, olderThan, newerThan].every((f) => f === undefined)
        ) {
          command.error(`error: give an id or a filter, or --all to ${action} every dead letter`);
        }
        const { remove } = await import('../dlq/remove.ts');
        await remove(action, ids, flags, command);
      });
  }
}
