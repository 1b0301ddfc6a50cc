import type { Command } from 'commander';
import type { Project } from '../../../language/project/project.ts';
import { printJson, printLine } from '../terminal/output.ts';
import { operableGraphFor, withStorage } from '../terminal/project.ts';

/** If the secret is set this connects to nothing, so that the token can be had in an outage. */
async function keyringOf(project: Project) {
  const { createKeyring } = await import('../../../storage/keys/keyring.ts');
  if (project.settings.secret) return createKeyring(project.settings.secret);
  return withStorage(project, ({ keyring }) => keyring);
}

export default function token(program: Command): void {
  program
    .command('token')
    .description('print the admin token, which opens the console')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }, command: Command) => {
      const { project } = await operableGraphFor(command);
      const { adminTokenOf } = await import('../../../storage/keys/admin-token.ts');
      const token = adminTokenOf(project.settings, await keyringOf(project));
      if (json) printJson({ token });
      else printLine(token);
    });
}
