import type { Command } from 'commander';
import { isError } from '../../../language/yaml/diagnostic.ts';
import { counted, printLine } from '../terminal/output.ts';
import { compileFor, wantsColour } from '../terminal/project.ts';

export default function validate(program: Command): void {
  program
    .command('validate')
    .description('report every problem in the project, connecting to nothing')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }, command: Command) => {
      const graph = await compileFor(command);
      const { formatDiagnostics, toJson } = await import('../../../language/yaml/format.ts');
      const { diagnostics } = graph;
      const errors = diagnostics.filter(isError).length;
      if (errors > 0) process.exitCode = 1;
      if (json) return printLine(JSON.stringify({ diagnostics: diagnostics.map(toJson) }, null, 2));

      if (diagnostics.length > 0) {
        printLine(`${formatDiagnostics(diagnostics, { colour: wantsColour(process.stdout) })}\n`);
      }
      const { components } = graph.project;
      const tally = ['flow', 'channel', 'provider'].map((kind) =>
        counted(new Set(components.flatMap((c) => (c.kind === kind ? c.name : []))).size, kind),
      );
      const warnings = counted(diagnostics.length - errors, 'warning');
      printLine(`${counted(errors, 'error')}, ${warnings} in ${tally.join(', ')}.`);
    });
}
