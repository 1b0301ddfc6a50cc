import { lineAndColumn, toJson, where } from '../../language/yaml/format.ts';
import type { TestResult } from './suite.ts';

const indent = (text: string, margin: string) => text.replaceAll('\n', `\n${margin}`);

/** Explains why a test failed. The caller indents the lines. */
export function explainFailure({ differences, notes }: TestResult): string {
  const paragraphs = differences.map(({ at, subject, expected, actual }) => {
    const side = (label: string, text: string) => `  ${label}${indent(text, ' '.repeat(12))}`;
    return [`${where(at)}: ${subject}`, side('expected: ', expected), side('actual:   ', actual)];
  });
  const failures = notes.map((note) => `A message failed: ${note}`);
  return [...paragraphs.flat(), ...failures].join('\n');
}

export function countOf(results: readonly TestResult[], status: TestResult['status']): number {
  return results.filter((result) => result.status === status).length;
}

export function toJsonReport(results: readonly TestResult[]) {
  return {
    passed: countOf(results, 'passed'),
    failed: countOf(results, 'failed'),
    invalid: countOf(results, 'invalid'),
    tests: results.map(({ name, at, status, milliseconds, differences, notes, diagnostics }) => ({
      name,
      file: at.file.name,
      line: lineAndColumn(at).line,
      status,
      milliseconds: Math.round(milliseconds),
      differences: differences.map(({ at, ...rest }) => ({ ...lineAndColumn(at), ...rest })),
      failures: notes,
      diagnostics: diagnostics.map(toJson),
    })),
  };
}
