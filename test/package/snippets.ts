import { builtInFunctions } from '../../engine/components/functions/index.ts';
import { createComponentReader } from '../../engine/graph/component-reader.ts';
import { loadProject } from '../../engine/graph/load.ts';
import { createLanguage } from '../../engine/language/expression/language.ts';
import { attempt } from '../../engine/language/options/reader.ts';
import { toJson } from '../../engine/language/yaml/format.ts';
import { plain } from '../../engine/language/yaml/node.ts';
import { parseYaml } from '../../engine/language/yaml/parse.ts';
import { testFile } from '../../engine/tools/testing/format.ts';
import { compile } from '../support/engine.ts';
import { repository } from '../support/repository.ts';

/**
 * A `yaml` block is a flow file, a provider file, a test file or a list of steps. Any other
 * fragment names its place in its fence, as `yaml in=from.http`; `yaml other` is not the engine's.
 */
export function blocksIn(markdown, language) {
  const fence = new RegExp(
    `^( *)\`\`\`${language}\\b *(?:in=)?(\\S*).*\\n([\\s\\S]*?)^ *\`\`\``,
    'gm',
  );
  return [...markdown.matchAll(fence)].map(({ 1: margin, 2: place, 3: text, index }) => ({
    text: text.replace(new RegExp(`^${margin}`, 'gm'), ''),
    place: place || undefined,
    line: markdown.slice(0, index).split('\n').length,
  }));
}

/** The `js` blocks whose first line is a comment that names their file. */
export function modulesIn(markdown) {
  const named = blocksIn(markdown, 'js').map(({ text }) => [
    /^\/\/ (\S+\.m?js)\n/.exec(text)?.[1],
    text,
  ]);
  return Object.fromEntries(named.filter(([name]) => name));
}

/** What an example may lean on without showing it. */
const ELSEWHERE =
  /^(?:There is no (?:channel|connection|flow|file|folder|config entry|provider|template) |No (?:provider has|flow is defined|active flow reads|message can reach)|\w+ is not set|`config` has no key|`\w+` is not declared under|Nothing defines)/;

/** A provider in an example may use the keys that the shipped project adds, and need not. */
const { definition } = plain(loadProject(repository).providerSchema);
const providerKeys = {
  'flows/keys.yaml': JSON.stringify(
    { providerSchema: { definition: { properties: definition.properties } } },
    null,
    1,
  ),
};

const places = {
  flow: ['flows/main.yaml', 'flows.example'],
  from: ['flows/main.yaml', 'flows.example.from'],
  channel: ['flows/main.yaml', 'channels.example', 'type: queue'],
  connections: ['flows/main.yaml', 'connections'],
  provider: ['providers/example.yaml', 'provider', 'name: example'],
  test: ['flows/main.test.yaml', 'tests'],
};

/** The fragment under its keys, and the line of the whole on which it starts. */
function embed(fragment, place) {
  const [root, ...below] = place.split('.');
  const [file, path, needed] = places[root];
  const keys = [...path.split('.'), ...below];
  const depth = path.split('.').length;
  const lines = keys.map((key, level) => `${'  '.repeat(level)}${key}:`);
  const isGiven = below.length === 0 && new RegExp(`^${needed?.split(' ')[0]}`, 'm').test(fragment);
  const after = needed && !isGiven ? `\n${'  '.repeat(depth)}${needed}` : '';
  const body = fragment.trim().replace(/^/gm, '  '.repeat(keys.length));
  return { file, text: `${lines.join('\n')}\n${body}${after}`, margin: 2 * keys.length };
}

/** Makes the flow of a list of steps durable, since `wait` and `undo` work in no other. */
const DURABLE = `
    from: { channel: example }
    durable: true
channels:
  example: { type: queue }`;

function locate(text, place) {
  if (place) return embed(text, place);
  const content = text.replace(/^\s*(?:#.*)?\n/gm, '');
  if (content.startsWith('- ')) {
    const steps = embed(text, 'flow.steps');
    return /\b(?:wait|undo):/.test(content) ? { ...steps, text: steps.text + DURABLE } : steps;
  }
  if (/^provider:/m.test(content)) return { file: 'providers/example.yaml', text };
  return { file: /^tests:/m.test(content) ? 'flows/main.test.yaml' : 'flows/main.yaml', text };
}

async function readTests(name, text, report) {
  const { project } = await compile('flows: {}');
  const language = createLanguage({ functions: builtInFunctions, host: {}, variables: [] });
  const component = { kind: 'flow', name: 'test', active: true, config: {} };
  const { reader } = createComponentReader(component, language, {
    project,
    steps: new Map(),
    report,
  });
  const file = { name, path: `${project.directory}/${name}`, text };
  for (const document of parseYaml(file, report)) attempt(() => testFile.read(document, reader));
}

/** What is wrong with an example, warnings included. `files` are those that stand beside it. */
export async function problemsOf(example, place, files = {}) {
  const found = [];
  const report = (diagnostic) => found.push(diagnostic);
  if (place === 'other') {
    parseYaml({ name: 'other.yaml', path: '', text: example }, report);
    return found.map(toJson);
  }
  const { file, text, margin = -1 } = locate(example, place);
  if (file.endsWith('.test.yaml')) await readTests(file, text, report);
  else
    found.push(
      ...(
        await compile({
          ...(file.startsWith('providers/') && providerKeys),
          ...files,
          [file]: text,
        })
      ).diagnostics,
    );
  const isAround = ({ code, column }) => code === 'missing-key' && column <= margin + 1;
  return found.map(toJson).filter((each) => !ELSEWHERE.test(each.message) && !isAround(each));
}
