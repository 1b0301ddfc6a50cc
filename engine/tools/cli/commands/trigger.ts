import type { Command } from 'commander';
import { text } from '../terminal/arguments.ts';

export default function trigger(program: Command): void {
  program
    .command('trigger')
    .description('have a running process run one tick of a scheduled flow now, and wait for it')
    .argument('<flow>', 'a flow with a `schedule` source', text)
    .option('--no-wait', 'exit as soon as the tick has been asked for')
    .option('--json', 'print JSON')
    .action(async (flow: string, flags: { wait: boolean }, command: Command) =>
      (await import('../operating/trigger.ts')).trigger(flow, flags, command),
    );
}
