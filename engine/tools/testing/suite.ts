import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { compileProject } from '../../graph/compile.ts';
import { createComponentReader } from '../../graph/component-reader.ts';
import { loadExtensions } from '../../graph/extensions.ts';
import type { Graph } from '../../graph/graph.ts';
import { loadProject } from '../../graph/load.ts';
import { vocabularies } from '../../graph/vocabulary.ts';
import type { Host, Language } from '../../language/expression/expression.ts';
import { createLanguage } from '../../language/expression/language.ts';
import { nodeOf } from '../../language/options/option.ts';
import { attempt } from '../../language/options/reader.ts';
import { displayName, isFolder } from '../../language/project/files.ts';
import type { Project } from '../../language/project/project.ts';
import { type Diagnostic, isError, type Report } from '../../language/yaml/diagnostic.ts';
import { child, type Node, type Position, plain } from '../../language/yaml/node.ts';
import { parseYaml } from '../../language/yaml/parse.ts';
import { readSource, wholeFile } from '../../language/yaml/source.ts';
import { projectFields, testFile } from './format.ts';
import type { TestReader } from './names.ts';
import type { Difference } from './pattern.ts';
import { runTest, type TestCase } from './run-test.ts';

const TEST_FILE = /\.test\.ya?ml$/i;

export interface TestResult {
  readonly name: string;
  readonly at: Position;
  /** `invalid` means that the test did not run, because it or the project has a mistake. */
  readonly status: 'passed' | 'failed' | 'invalid';
  readonly milliseconds: number;
  readonly differences: readonly Difference[];
  /** The failures of the step that differed, which often say why it did. */
  readonly notes: readonly string[];
  readonly diagnostics: readonly Diagnostic[];
}

interface TestFilter {
  /** A file runs only if its path contains one of these texts. */
  readonly files?: readonly string[];
  /** A test runs only if its name contains this text, in any letter case. */
  readonly name?: string;
  /** These profiles apply to the tests that name none. */
  readonly profiles?: readonly string[];
}

function findTestFiles(folder: string): string[] {
  if (!isFolder(folder)) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return findTestFiles(path);
      return TEST_FILE.test(entry.name) ? path : [];
    });
}

/** Makes a copy of the document for each test, because each is read under its own settings. */
function splitByTest(document: Node): { document: Node; test: Node }[] {
  const entry = document.kind === 'map' ? document.entries.get('tests') : undefined;
  const tests = entry?.value.kind === 'list' ? entry.value.items : [];
  if (document.kind !== 'map' || !entry || tests.length === 0) {
    return [{ document, test: entry?.value ?? document }];
  }
  return tests.map((test) => {
    const entries = new Map(document.entries).set('tests', { ...entry, value: test });
    return { document: { ...document, entries }, test };
  });
}

function readerFor(project: Project, language: Language, at: Position, report: Report) {
  const node = { kind: 'map', at, entries: new Map() } as const;
  const activation = { layer: 0, active: true, bodiless: false, reason: '', config: {} };
  const component = { kind: 'flow', name: 'test', at, node, ...activation } as const;
  return createComponentReader(component, language, { project, steps: new Map(), report }).reader;
}

/** Runs a project's tests one after another, in the order of their files. */
export async function* runTests(
  directory: string,
  filter: TestFilter = {},
): AsyncGenerator<TestResult> {
  let running: Host | undefined;
  const host: Host = {
    keyring: () => (running as Host).keyring(),
    publicUrl: () => (running as Host).publicUrl(),
    now: () => (running as Host).now(),
  };
  const load = (environment = {}, profiles = filter.profiles) =>
    loadProject(directory, { environment, profiles, dotenv: false });
  const bare = load();
  const extensions = await loadExtensions(bare, () => {});
  function languageFor(project: Project): Language {
    const { functions } = vocabularies(project, extensions, host, () => {})(0);
    return createLanguage({ host, functions, variables: [] });
  }
  const language = languageFor(bare);
  const languages = new WeakMap<Graph, Language>();
  const graphs = new Map<string, Graph>();

  let { made } = bare;
  async function compile(project: Project): Promise<Graph> {
    const graph = await compileProject({ ...project, made });
    if (graph.diagnostics.some(isError)) made = new Map();
    return graph;
  }

  async function graphFor(document: Node, test: Node): Promise<Graph> {
    // Mistakes in these keys are reported with all the others, when the whole test is read.
    const reader = readerFor(bare, language, test.at, () => {});
    const [settings, profiles] = [projectFields.settings, projectFields.profiles];
    const variables = [document, test].flatMap((node) => [
      ...(attempt(() => settings.read(child(node, 'settings') ?? nodeOf({}, node.at), reader)) ??
        []),
    ]);
    const environment = Object.fromEntries(
      [...new Map(variables)].filter(([, value]) => value !== undefined).sort(),
    );
    const named = child(test, 'profiles') ?? child(document, 'profiles');
    const active = named && attempt(() => profiles.read(named, reader));
    const key = JSON.stringify([environment, active]);
    const graph = graphs.get(key) ?? (await compile(load(environment, active)));
    graphs.set(key, graph);
    if (!languages.has(graph)) languages.set(graph, languageFor(graph.project));
    return graph;
  }

  async function run(document: Node, test: Node, name: string): Promise<TestResult> {
    const graph = await graphFor(document, test);
    const diagnostics = graph.diagnostics.filter(isError).map(forTests);
    const isValid = diagnostics.length === 0;
    const report: Report = (diagnostic) => void diagnostics.push(diagnostic);
    // A mistake in `settings` may be what broke the project, so the test is still read.
    const reader: TestReader = {
      ...readerFor(graph.project, languages.get(graph) ?? language, test.at, report),
      graph: isValid ? graph : undefined,
    };
    const file = attempt(() => testFile.read(document, reader));
    const read = file?.tests[0];
    if (!read || diagnostics.some(isError)) return invalid(name, test.at, diagnostics);

    const started = performance.now();
    const testCase: TestCase = {
      at: test.at,
      clock: read.clock ?? file.clock,
      standIns: file.standIns,
      steps: [...(file.setup ?? []), ...read.steps],
    };
    const result = await runTest(graph, testCase, (services) => {
      running = { ...services, keyring: () => services.keyring };
    });
    const status = result.differences.length > 0 ? 'failed' : 'passed';
    const milliseconds = performance.now() - started;
    return { name, at: test.at, status, milliseconds, diagnostics: [], ...result };
  }

  const paths = ['flows', 'providers'].flatMap((part) => findTestFiles(join(bare.directory, part)));
  for (const path of paths) {
    const shown = displayName(bare.directory, path);
    if (filter.files?.length && !filter.files.some((part) => shown.includes(part))) continue;
    // Each graph takes megabytes, and the next file usually has other settings.
    graphs.clear();
    const problems: Diagnostic[] = [];
    const source = readSource(path, shown, (problem) => problems.push(problem));
    const documents = source ? parseYaml(source, (problem) => problems.push(problem)) : [];
    const at = wholeFile(path, shown);
    if (problems.some(isError)) {
      yield invalid(shown, at, problems);
      continue;
    }
    if (documents.length === 0) documents.push(nodeOf({}, at));
    for (const { document, test } of documents.flatMap(splitByTest)) {
      const written = child(test, 'name');
      const name = written ? String(plain(written)) : shown;
      if (filter.name && !name.toLowerCase().includes(filter.name.toLowerCase())) continue;
      yield await run(document, test, name);
    }
  }
}

/** Replaces the remedy for an unset variable, because a test never sees the environment. */
function forTests(diagnostic: Diagnostic): Diagnostic {
  if (diagnostic.code !== 'unset-variable') return diagnostic;
  return { ...diagnostic, remedy: 'Set it under `settings` in each test file that needs it.' };
}

function invalid(name: string, at: Position, diagnostics: readonly Diagnostic[]): TestResult {
  return { name, at, status: 'invalid', milliseconds: 0, differences: [], notes: [], diagnostics };
}
