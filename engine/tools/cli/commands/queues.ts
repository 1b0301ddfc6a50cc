import type { Command } from 'commander';
import { count, text } from '../terminal/arguments.ts';

const load = () => import('../operating/queues.ts');

const changes = {
  pause: 'make every process stop taking from a queue, a listener or a schedule',
  resume: 'end a pause',
} as const;

export default function queues(program: Command): void {
  const group = program
    .command('queues')
    .description('look into queues, pause them, and remove a message');
  const add = (name: string, description: string) =>
    group.command(name).description(description).option('--json', 'print JSON');
  const QUEUE = 'a queue channel, or the flow of a listener';

  add('list', 'count what waits in each queue').action(async (flags: object, command: Command) =>
    (await load()).list(flags, command),
  );
  for (const change of ['pause', 'resume'] as const) {
    add(change, changes[change])
      .argument('<name>', `${QUEUE} or a schedule`, text)
      .action(async (name: string, flags: object, command: Command) =>
        (await load()).changeTo(change, name, flags, command),
      );
  }
  add('show', 'list the messages that wait in the database, without their bodies')
    .argument('<name>', QUEUE, text)
    .option('--limit <count>', 'stop after so many', count)
    .action(async (name: string, flags: object, command: Command) =>
      (await load()).show(name, flags, command),
    );
  add('remove', 'delete a waiting message for good')
    .argument('<name>', QUEUE, text)
    .argument('<id>', "the message's id, from `engine queues show`", text)
    .action(async (name: string, id: string, flags: object, command: Command) =>
      (await load()).remove(name, id, flags, command),
    );
}
