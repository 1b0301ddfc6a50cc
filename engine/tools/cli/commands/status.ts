import type { Command } from 'commander';

export default function status(program: Command): void {
  program
    .command('status')
    .description('say what is wrong now in any process, and exit with 1 if something is')
    .option('--json', 'print JSON, and exit with 0 whatever it lists')
    .action(async (flags: object, command: Command) =>
      (await import('../operating/status.ts')).status(flags, command),
    );
}
