import type { Command } from 'commander';
import { commandActor } from '../terminal/actor.ts';
import { printJson, printLine } from '../terminal/output.ts';
import { validGraphFor } from '../terminal/project.ts';

const PROGRESS_INTERVAL = 2000;

export default function secret(program: Command): void {
  program
    .command('secret')
    .description('change the secret that stored data is hashed and sealed under')
    .command('rotate')
    .description('move stored data from ENGINE_PREVIOUS_SECRET to ENGINE_SECRET, while it runs')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }, command: Command) => {
      const { project } = await validGraphFor(command);
      const { openStorage } = await import('../../../storage/open.ts');
      const { rotate } = await import('../../../storage/rotation/rotate.ts');
      const storage = await openStorage(project);
      let quietUntil = 0;
      const tally = await rotate(storage, {
        ...project.secretColumns,
        actor: commandActor(),
        progress(column, { hashes, seals }) {
          if (Date.now() < quietUntil) return;
          quietUntil = Date.now() + PROGRESS_INTERVAL;
          process.stderr.write(`At ${column}: ${hashes} hashes moved, ${seals} sealed again…\n`);
        },
      }).finally(() => storage.database.close());

      if (tally.clashes > 0) process.exitCode = 1;
      if (json) return printJson({ ...tally });
      printLine(`Moved ${tally.hashes} hashes, and sealed ${tally.seals} values again.`);
      printLine(
        tally.clashes > 0
          ? `${tally.clashes} could not be moved, since a row with the same unique key is there ` +
              `under the new hash. Remove one of each pair, and run this again. The new hashes ` +
              `start with "${storage.keyring.generations.length}.".`
          : 'Done. Unset ENGINE_PREVIOUS_SECRET, and destroy the old secret.',
      );
    });
}
