import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plain } from '../../engine/language/yaml/node.ts';
import { parseYaml } from '../../engine/language/yaml/parse.ts';
import { repository } from '../support/repository.ts';

const read = (path) => readFileSync(repository + path, 'utf8');
const path = 'flows/forget-me/states.yaml';
const table = plain(parseYaml({ path, name: path, text: read(path) }, expect.unreachable)[0]);

const [requests, tasks] = read('docs/states.md')
  .match(/```mermaid[^`]+/g)
  .map((diagram) =>
    [...diagram.matchAll(/(\S+) --> (\w+): (.+)/g)].flatMap(([, from, to, changes]) =>
      changes.split(', ').map((change) => `${from} ${to} ${change}`),
    ),
  );

function arrowsOf(rules, groups) {
  const arrows = rules.flatMap(({ change, from, to = [] }) =>
    from.flatMap((one) =>
      to.map((other) => `${groups[one] ?? one} ${groups[other] ?? other} ${change}`),
    ),
  );
  return [...new Set(arrows)].sort();
}

test('the docs draw every change of a request, and no other', () => {
  const rules = Object.entries(table['x-request-changes']).map(([change, rule]) => ({
    change,
    ...rule,
  }));
  const groups = { cancelled: 'ended', refused: 'ended', dismissed: 'ended' };
  // These take effect during a hold, but do not lift it.
  const drawn = arrowsOf(rules, groups).filter((arrow) => !/^held \w+ (accept|begin)$/.test(arrow));
  expect(requests.sort()).toEqual(drawn);
});

test('the docs draw every change of a task, and no other', () => {
  const groups = {
    none: '[*]',
    forget_pending: 'pending',
    forget_manual: 'operator',
    forget_failed: 'operator',
    forget_cancelled: 'cancelled',
    forgotten: 'settled',
    retained: 'settled',
    collected: 'settled',
  };
  expect(tasks.sort()).toEqual(arrowsOf(table['x-task-changes'], groups));
});
