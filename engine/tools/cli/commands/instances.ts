import { type Command, Option } from 'commander';
import { instanceStatuses } from '../../../storage/tables/instances.ts';
import type { ListFlags } from '../instances/list.ts';
import { count, normalId, text } from '../terminal/arguments.ts';

export default function instances(program: Command): void {
  const group = program
    .command('instances')
    .description('find, signal and cancel the instances of durable flows');

  group
    .command('list')
    .description('list instances, oldest first')
    .option('--flow <name>', 'only those of this flow', text)
    .option('--key <value>', "only those with this value of their flow's `durable.key`", text)
    .addOption(
      new Option('--status <status>', 'only those with this status').choices(instanceStatuses),
    )
    .option('--step <id>', 'only those that stand at this step', text)
    .option('--limit <count>', 'stop after so many', count)
    .option('--json', 'print JSON')
    .action(async (flags: ListFlags, command: Command) =>
      (await import('../instances/list.ts')).list(flags, command),
    );

  const ofOne = (name: string, description: string) =>
    group
      .command(name)
      .description(description)
      .argument('<id>', "the instance's id, from `engine instances list`", normalId);
  ofOne('show', 'show the way of one instance so far, and what it waits for')
    .option('--json', 'print JSON')
    .action(async (id: string, flags: object, command: Command) =>
      (await import('../instances/show.ts')).show(id, flags, command),
    );
  ofOne('signal', 'send an event to an open instance')
    .argument('<event>', 'the event, which a `wait` of its flow names', text)
    .option('--value <json>', 'what the `wait` gets with it')
    .option('--json', 'print JSON')
    .action(async (id: string, event: string, flags: object, command: Command) =>
      (await import('../instances/send.ts')).signal(id, event, flags, command),
    );
  ofOne('cancel', 'make an open instance undo its finished steps and end')
    .option('--json', 'print JSON')
    .action(async (id: string, flags: object, command: Command) =>
      (await import('../instances/send.ts')).cancel(id, flags, command),
    );
}
