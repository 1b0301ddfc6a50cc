import { type Command, InvalidArgumentError, Option } from 'commander';
import { outcomeFilters } from '../../../core/history.ts';
import type { ListFlags } from '../history/list.ts';
import { age, count, normalId, text } from '../terminal/arguments.ts';

function addKey(written: string, keys: string[] = []): string[] {
  if (/^[^=]+=./.test(written)) return [...keys, written];
  throw new InvalidArgumentError('Write it as name=value.');
}

export default function messages(program: Command): void {
  program
    .command('trace')
    .description('show the way of one message, and where it is now')
    .argument('<id>', "the message's id, as in `x-message-id`, or that of its instance", normalId)
    .option('--reveal', 'show the message, what each step changed, and the answers to failed calls')
    .option('--json', 'print JSON')
    .action(async (id: string, flags: object, command: Command) =>
      (await import('../history/trace.ts')).trace(id, flags, command),
    );

  const group = program.command('messages').description('find, replay and save recorded messages');
  group
    .command('list', { isDefault: true })
    .description('list their runs, newest first')
    .option('--flow <name>', 'only those that passed this flow', text)
    .addOption(
      new Option(
        '--outcome <outcome>',
        'only those with this outcome; `troubled` is any that comes of a failure',
      ).choices(outcomeFilters),
    )
    .option('--key <name=value>', "only those with this key of a flow's `findBy`", addKey)
    .option('--newer-than <age>', 'only those since, such as 2h', age)
    .option('--limit <count>', 'the most to show', count, 50)
    .addOption(
      new Option('--whole', 'list each message once, with the outcome of its whole way').conflicts(
        'follow',
      ),
    )
    .option('--follow', 'go on to print new runs, oldest first')
    .option('--json', 'print JSON, with --follow one object a line')
    .action(async (flags: ListFlags, command: Command) =>
      (await import('../history/list.ts')).list(flags, command),
    );

  const ofOne = (name: string, description: string) =>
    group
      .command(name)
      .description(description)
      .argument('<id>', "the message's id", normalId)
      .option('--flow <name>', 'take it as it reached this flow, and not its first', text);
  ofOne('replay', 'run a message again for real, under a new id')
    .option('--json', 'print JSON')
    .action(async (id: string, flags: object, command: Command) =>
      (await import('../history/rerun.ts')).replay(id, flags, command),
    );
  ofOne('save', 'write a message and the answers that it got as a test for `engine test`')
    .argument('[file]', 'a new file such as flows/case.test.yaml, if not standard output')
    .action(async (id: string, file: string | undefined, flags: object, command: Command) =>
      (await import('../history/rerun.ts')).save(id, file, flags, command),
    );
}
