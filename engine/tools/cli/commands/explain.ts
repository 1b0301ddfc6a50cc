import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import { isError } from '../../../language/yaml/diagnostic.ts';
import { counted, printJson, printLine, printTable } from '../terminal/output.ts';
import { compileFor } from '../terminal/project.ts';

interface ExplainFlags {
  readonly json?: boolean;
  readonly only?: string[];
}

export default function explain(program: Command): void {
  program
    .command('explain')
    .description('say which flows, channels and providers are active, and why')
    .argument('[name]', 'explain the components of this name alone')
    .option('--only <flow...>', 'decide as `run --only` would')
    .option('--json', 'print JSON')
    .action(async (name: string | undefined, flags: ExplainFlags, command: Command) => {
      const only = flags.only?.flatMap((names) => names.split(','));
      const { project, diagnostics } = await compileFor(command, { only });
      const { explainProject } = await import('../../../language/project/explain.ts');
      const all = explainProject(project);
      const components = all.filter((each) => name === undefined || each.name === name);
      const errors = diagnostics.filter(isError).length;
      if (name !== undefined && components.length === 0 && errors === 0) {
        const { didYouMean } = await import('../../../language/yaml/advice.ts');
        const names = new Set(all.map((each) => each.name));
        throw new SetupError(`Nothing is named \`${name}\`. ${didYouMean(name, names, 'names')}`);
      }

      const { profiles } = project;
      const bases = project.layers
        .slice(1)
        .map(({ name, root }) => ({ name, folder: root }))
        .reverse();
      if (flags.json) {
        printJson({
          profiles,
          ...(bases.length > 0 && { extends: bases }),
          components: components.map((each) => ({ ...each })),
        });
      } else {
        if (bases.length > 0) printLine(`Extends: ${bases.map((base) => base.name).join(', ')}`);
        printLine(`Profiles: ${profiles.join(', ') || 'none'}\n`);
        const rows = components.map(({ kind, name, active, reason }) => [
          kind,
          name,
          active ? 'active' : 'off',
          reason,
        ]);
        printTable(['KIND', 'NAME', 'STATE', 'WHY'], rows);
      }
      if (errors > 0) {
        throw new SetupError(
          `The project has ${counted(errors, 'error')}, which may change this. Run \`engine validate\`.`,
        );
      }
    });
}
