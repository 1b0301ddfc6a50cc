import { describe, expect, test } from 'vitest';
import { toJson } from '../../engine/language/yaml/format.ts';
import { compile, diagnose } from '../support/engine.ts';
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

test.each([
  'channels:\n  jobs: { type: queue, orderedBy: WRITTEN }',
  'channels:\n  jobs:\n    type: queue\n    orderedBy: WRITTEN',
])('each remedy for plain text is valid as it stands, in %j', async (channels) => {
  const errorsWith = async (written) => {
    const flows = '\nflows: { a: { from: { channel: jobs }, steps: [] } }';
    const found = await diagnose(channels.replace('WRITTEN', () => written) + flows);
    return found.filter(({ severity }) => severity === 'error');
  };
  for (const text of ['all', 'order.customer', 'one by one', 'payload.id', '"it\'s: all"']) {
    const [{ remedy }] = await errorsWith(text);
    const offers = remedy.match(/(?<=`)"?\$[^`]+(?=`)/g);
    for (const offer of offers) expect(await errorsWith(offer), offer).toEqual([]);
  }
});
