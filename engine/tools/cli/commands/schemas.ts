import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { printLine } from '../terminal/output.ts';
import { validGraphFor } from '../terminal/project.ts';

export default function schemas(program: Command): void {
  program
    .command('schemas')
    .description("write the editor's schemas into schemas/, with the project's own steps")
    .action(async (_: unknown, command: Command) => {
      const { project } = await validGraphFor(command);
      const { loadExtensions } = await import('../../../graph/extensions.ts');
      const { editorSchemas } = await import('../../reference/schemas.ts');
      const extensions = await loadExtensions(project, () => {});
      for (const [name, text] of editorSchemas(project, extensions.steps.values(), extensions)) {
        const path = join(project.directory, name);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text);
        printLine(`Wrote ${name}`);
      }
    });
}
