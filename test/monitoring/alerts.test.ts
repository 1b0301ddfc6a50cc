import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { repository } from '../support/repository.ts';
import { scratchFolder, services } from '../support/services.ts';
import { cases } from './cases.ts';

const file = join(repository, 'monitoring/alerts.yaml');
const rules = load(readFileSync(file, 'utf8')).groups.flatMap((group) => group.rules);
const metricsIn = (text) => [...new Set(text.match(/\bengine_\w+[a-z]\b/g))];
const manual = readFileSync(join(repository, 'docs/monitoring.md'), 'utf8');

test('the rules name only documented metrics, and all that the table of alerts names', () => {
  const named = metricsIn(rules.map(({ expr }) => expr).join(' '));
  expect(metricsIn(manual)).toEqual(expect.arrayContaining(named));
  const listed = metricsIn(/^### Alerts$[^#]*/m.exec(manual)[0]);
  expect(listed).not.toEqual([]);
  expect(named).toEqual(expect.arrayContaining(listed));
});

test('each alert has a case in which it fires, and one in which it does not', () => {
  for (const fires of [true, false]) {
    const tried = cases.filter((each) => Boolean(each.fires) === fires).map(({ alert }) => alert);
    expect(new Set(tried)).toEqual(new Set(rules.map(({ alert }) => alert)));
  }
});

/** Writes a case as promtool takes it. The expected summary is the rule's, filled in. */
function toUnitTest({ alert, when, series, at, interval = '1m', fires, value }) {
  const { labels, annotations } = rules.find((rule) => rule.alert === alert);
  const summary = annotations.summary
    .replace(/\{\{ \$labels\.(\w+) \}\}/g, (_, name) => fires?.[name])
    .replace(/\{\{ \$value.*?\}\}/g, value);
  const expected = { exp_labels: { ...labels, ...fires }, exp_annotations: { summary } };
  return {
    name: `${alert}: ${when}`,
    interval,
    input_series: Object.entries(series).map(([name, values]) => ({ series: name, values })),
    alert_rule_test: [{ eval_time: at, alertname: alert, exp_alerts: fires ? [expected] : [] }],
  };
}

describe.runIf(services.promtool)('promtool', () => {
  const promtool = (...args) =>
    promisify(execFile)(services.promtool, args).then(
      ({ stdout }) => stdout,
      ({ stdout, stderr }) => expect.fail(stdout + stderr),
    );

  test('accepts the rules', async () => {
    expect(await promtool('check', 'rules', '--lint-fatal', file)).toContain(
      `SUCCESS: ${rules.length} rules found`,
    );
  });

  test('sees each alert fire when it should, and only then', async () => {
    // A suite runs all its rules at each step of each case, so the long cases have their own.
    const suites = ['1m', '5m'].map((step) => {
      const tests = cases.map(toUnitTest).filter(({ interval }) => interval === step);
      const tried = tests.map(({ alert_rule_test: [{ alertname }] }) => alertname);
      const own = rules.filter(({ alert }) => tried.includes(alert));
      const suite = { rule_files: ['rules.json'], evaluation_interval: step, tests };
      const folder = scratchFolder({
        'rules.json': JSON.stringify({ groups: [{ name: 'tried', rules: own }] }),
        'suite.json': JSON.stringify(suite),
      });
      return join(folder, 'suite.json');
    });
    expect((await promtool('test', 'rules', ...suites)).match(/SUCCESS/g)).toHaveLength(2);
  });
});
