import { relative } from 'node:path';
import { type Command, Option } from 'commander';
import { isError } from '../../../language/yaml/diagnostic.ts';
import type { JsonDiagnostic } from '../../../language/yaml/format.ts';
import { counted, printLine } from '../terminal/output.ts';
import { compileFor, wantsColour } from '../terminal/project.ts';

interface ValidateFlags {
  readonly json?: boolean;
  readonly strict?: boolean;
  readonly format: 'text' | 'json' | 'github';
}

/** Formats a diagnostic as a workflow command, which GitHub shows in a pull request. */
function annotation(
  { severity, line, column, code, message }: JsonDiagnostic,
  path: string,
): string {
  const escaped = (text: string, signs: RegExp) => text.replace(signs, encodeURIComponent);
  const file = escaped(
    relative(process.env.GITHUB_WORKSPACE ?? '.', path || '.').replaceAll('\\', '/'),
    /[%\r\n:,]/g,
  );
  return `::${severity} file=${file},line=${line},col=${column},title=${code}::${escaped(message, /[%\r\n]/g)}`;
}

export default function validate(program: Command): void {
  program
    .command('validate')
    .description('report every problem in the project, connecting to nothing')
    .option('--json', 'print JSON')
    .addOption(
      new Option('--format <format>', 'how to print them')
        .choices(['text', 'json', 'github'])
        .default('text'),
    )
    .option('--strict', 'fail on warnings too')
    .action(async ({ json, strict, format }: ValidateFlags, command: Command) => {
      const graph = await compileFor(command);
      const { formatDiagnostics, toJson } = await import('../../../language/yaml/format.ts');
      const diagnostics = await (await import('../../lint/lint.ts')).lint(graph);
      const errors = diagnostics.filter(isError).length;
      if ((strict ? diagnostics.length : errors) > 0) process.exitCode = 1;
      if (json || format === 'json')
        return printLine(JSON.stringify({ diagnostics: diagnostics.map(toJson) }, null, 2));

      if (format === 'github') {
        for (const each of diagnostics) printLine(annotation(toJson(each), each.at.file.path));
      } else if (diagnostics.length > 0) {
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
