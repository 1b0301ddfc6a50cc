import type { Command } from 'commander';
import { printJson, printLine } from '../terminal/output.ts';
import { validGraphFor, withStorage } from '../terminal/project.ts';

export default function migrate(program: Command): void {
  program
    .command('migrate')
    .description("apply the engine's and the project's migrations, as `run` does at start-up")
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }, command: Command) => {
      const { project } = await validGraphFor(command);
      const migrated = await withStorage(project, (storage) => storage.migrated);
      if (json) return printJson({ applied: migrated });
      for (const name of migrated) printLine(`Applied ${name}`);
      printLine('The database is up to date.');
    });
}
