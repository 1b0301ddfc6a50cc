import { describe, expect, test } from 'vitest';
import { toJson } from '../../engine/language/yaml/format.ts';
import { compile } from '../support/engine.ts';
import connections from './mistakes/connections.ts';
import expressions from './mistakes/expressions.ts';
import graph from './mistakes/graph.ts';
import structure from './mistakes/structure.ts';
import variables from './mistakes/variables.ts';
import yaml from './mistakes/yaml.ts';

/** Each mistake is a project with this mark where the diagnostic must point. */
const MARK = '‸';

function takeMark(project) {
  const marked = typeof project === 'string' ? { 'flows/main.yaml': project } : project;
  const [file, text] = Object.entries(marked).find(([, each]) => each.includes(MARK));
  const lines = text.slice(0, text.indexOf(MARK)).split('\n');
  const place = { file, line: lines.length, column: lines.at(-1).length + 1 };
  return { files: { ...marked, [file]: text.replace(MARK, '') }, place };
}

describe.each(Object.entries({ yaml, structure, expressions, variables, graph, connections }))(
  '%s',
  (_, mistakes) => {
    test.each(mistakes)(
      '%s gives one diagnostic, with a remedy',
      async (_, project, code, words) => {
        const { files, place } = takeMark(project);
        const { diagnostics } = await compile(files, {}, { dotenv: true });
        expect(diagnostics.map(toJson)).toMatchObject([
          { ...place, code, message: expect.stringContaining(words), remedy: expect.any(String) },
        ]);
      },
    );
  },
);
