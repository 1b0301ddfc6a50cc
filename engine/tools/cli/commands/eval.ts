import { extname } from 'node:path';
import type { Command } from 'commander';
import { SetupError, toFailure } from '../../../core/failure.ts';
import { printJson } from '../terminal/output.ts';

interface EvalFlags {
  readonly payload?: string;
  readonly project: string;
}

async function evaluate(written: string, _: unknown, command: Command): Promise<void> {
  const { payload: file, project: folder } = command.optsWithGlobals<EvalFlags>();
  const { SyntaxProblem } = await import('../../../language/expression/expression.ts');
  const { readSavedBody } = await import('../terminal/saved-body.ts');
  const { evaluateSource } = await import('../terminal/evaluate.ts');
  const accept =
    extname(file ?? '') === '.json'
      ? (['json'] as const)
      : (['json', 'ndjson', 'xml', 'multipart', 'text'] as const);
  const payload = file === undefined ? null : await readSavedBody(file, { accept }, undefined);
  const source = /^\s*\$\{\{(.*)\}\}\s*$/s.exec(written)?.[1]?.trim() ?? written;
  try {
    printJson(await evaluateSource(source, payload, folder));
  } catch (error) {
    if (!(error instanceof SyntaxProblem)) throw new SetupError(toFailure(error).message);
    const pointer = `  ${source.replace(/\s/g, ' ')}\n  ${' '.repeat(error.index)}^`;
    throw new SetupError([error.message, pointer, error.remedy].filter(Boolean).join('\n'));
  }
}

export default function evalCommand(program: Command): void {
  program
    .command('eval')
    .description(
      "print what an expression or a JSONPath gives, with the project's functions and config",
    )
    .argument('<expression>', 'CEL, or a JSONPath if it starts with $')
    .option('--payload <file>', 'JSON, NDJSON, XML or text, or - for standard input')
    .option('--json', 'print JSON, as it does anyway')
    .action(evaluate);
}
