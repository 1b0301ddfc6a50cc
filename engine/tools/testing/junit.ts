import { formatDiagnostics, lineAndColumn } from '../../language/yaml/format.ts';
import { countOf, explainFailure } from './report.ts';
import type { TestResult } from './suite.ts';

/** XML 1.0 cannot hold these characters at all, not even as references. */
const NOT_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function escaped(text: string): string {
  return text.replace(NOT_XML, '\ufffd').replace(/[<>&"]/g, (found) => `&#${found.charCodeAt(0)};`);
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}="${escaped(String(value))}"`)
    .join(' ');
}

const seconds = (results: readonly TestResult[]) =>
  (results.reduce((sum, result) => sum + result.milliseconds, 0) / 1000).toFixed(3);

function totals(name: string, results: readonly TestResult[]): string {
  const [failures, errors] = [countOf(results, 'failed'), countOf(results, 'invalid')];
  return attributes({ name, tests: results.length, failures, errors, time: seconds(results) });
}

function testCase(result: TestResult): string {
  const { name, at, status, differences, diagnostics } = result;
  const file = at.file.name;
  const { line } = lineAndColumn(at);
  const own = attributes({ name, classname: file, file, line, time: seconds([result]) });
  if (status === 'passed') return `    <testcase ${own}/>`;
  const [tag, message, text] =
    status === 'failed'
      ? ['failure', `${differences[0]?.subject} differs`, explainFailure(result)]
      : ['error', 'The test could not run', formatDiagnostics(diagnostics)];
  const inner = `<${tag} ${attributes({ message })}>${escaped(text)}</${tag}>`;
  return `    <testcase ${own}>\n      ${inner}\n    </testcase>`;
}

/** Writes a JUnit report with one suite for each file. */
export function toJUnit(results: readonly TestResult[]): string {
  const suites = [...new Set(results.map(({ at }) => at.file.name))].flatMap((file) => {
    const own = results.filter(({ at }) => at.file.name === file);
    return [`  <testsuite ${totals(file, own)}>`, ...own.map(testCase), '  </testsuite>'];
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals('engine test', results)}>`,
    ...suites,
    '</testsuites>\n',
  ].join('\n');
}
