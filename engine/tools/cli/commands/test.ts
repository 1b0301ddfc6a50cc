import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import type { TestResult } from '../../testing/suite.ts';
import { counted, printLine } from '../terminal/output.ts';
import { wantsColour } from '../terminal/project.ts';

interface TestFlags {
  readonly name?: string;
  readonly json?: boolean;
  readonly junit?: string;
  readonly verbose?: boolean;
}

const marks = {
  passed: { word: 'ok  ', style: 32 },
  failed: { word: 'FAIL', style: 31 },
  invalid: { word: 'FAIL', style: 31 },
};

/** Makes a path into the project relative to its root. Other text is left to match any part. */
function asFilter(text: string, project: string): string {
  const inside = relative(resolve(project), resolve(text));
  const isPath = /^(flows|providers)([\\/]|$)/.test(inside) || inside === '';
  return (isPath ? inside : text).split(sep).join('/');
}

async function printFile(results: readonly TestResult[], verbose = false): Promise<void> {
  const { explainFailure } = await import('../../testing/report.ts');
  const mark = (status: TestResult['status']) => {
    const { word, style } = marks[status];
    return wantsColour(process.stdout) ? `\u001b[${style}m${word}\u001b[0m` : word;
  };
  const worst = results.find(({ status }) => status !== 'passed') ?? results[0];
  if (!worst) return;
  printLine(`${mark(worst.status)} ${worst.at.file.name} (${counted(results.length, 'test')})`);
  for (const result of results) {
    if (result.status === 'failed') {
      printLine(`  ${mark('failed')} ${result.name}`);
      printLine(`${explainFailure(result).replace(/^/gm, '    ')}\n`);
    } else if (verbose) {
      printLine(`  ${mark(result.status)} ${result.name}`);
    }
  }
}

async function printSummary(results: readonly TestResult[]): Promise<void> {
  const { formatDiagnostics } = await import('../../../language/yaml/format.ts');
  const { countOf } = await import('../../testing/report.ts');
  const diagnostics = results.flatMap((result) => result.diagnostics);
  if (diagnostics.length > 0) {
    printLine(`\n${formatDiagnostics(diagnostics, { colour: wantsColour(process.stdout) })}\n`);
  }
  const invalid = countOf(results, 'invalid');
  const tally = `${countOf(results, 'passed')} passed, ${countOf(results, 'failed')} failed`;
  printLine(invalid > 0 ? `${tally}, ${invalid} could not run.` : `${tally}.`);
}

export default function test(program: Command): void {
  program
    .command('test')
    .description("run the project's *.test.yaml files, with no services and no network")
    .argument('[files...]', 'only the files whose path contains one of these')
    .option('--name <text>', 'only the tests whose name contains this')
    .option('--verbose', 'list the tests that pass too')
    .option('--json', 'print JSON')
    .option('--junit <file>', 'also write a JUnit report')
    .action(
      async (parts: string[], { name, json, junit, verbose }: TestFlags, command: Command) => {
        const { project, profile } = command.optsWithGlobals<{
          project: string;
          profile?: string[];
        }>();
        const { runTests } = await import('../../testing/suite.ts');
        const files = parts.map((part) => asFilter(part, project));
        const results: TestResult[] = [];
        let ofFile: TestResult[] = [];
        for await (const result of runTests(project, { files, name, profiles: profile })) {
          if (!json && result.at.file.name !== ofFile[0]?.at.file.name) {
            await printFile(ofFile, verbose);
            ofFile = [];
          }
          results.push(result);
          ofFile.push(result);
        }
        if (results.length === 0) {
          throw new SetupError(
            parts.length > 0 || name
              ? 'No test matches.'
              : `There is no *.test.yaml file under flows/ or providers/ in ${resolve(project)}.`,
          );
        }

        if (results.some(({ status }) => status !== 'passed')) process.exitCode = 1;
        if (json) {
          const { toJsonReport } = await import('../../testing/report.ts');
          printLine(JSON.stringify(toJsonReport(results), null, 2));
        } else {
          await printFile(ofFile, verbose);
          await printSummary(results);
        }
        if (junit) {
          const { toJUnit } = await import('../../testing/junit.ts');
          mkdirSync(dirname(junit), { recursive: true });
          writeFileSync(junit, toJUnit(results));
        }
      },
    );
}
