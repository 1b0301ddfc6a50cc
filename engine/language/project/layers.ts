/**
 * Reads a project and the projects that it `extends`. Each is a layer: 0 is the project itself, 1
 * is its base, and so on. A user can thus change parts of an application and still get its
 * upgrades. Layers are only read here, and not merged, so each definition keeps its layer. Which
 * one wins depends on conditions, and is decided in `activation.ts`.
 */
import { readdirSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { quoted, suggest } from '../yaml/advice.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { where } from '../yaml/format.ts';
import type { TextNode } from '../yaml/node.ts';
import { parseYaml } from '../yaml/parse.ts';
import { readSource } from '../yaml/source.ts';
import {
  emptyContents,
  type LayerContents,
  type NamedNode,
  readFlowsDocument,
  readProviderDocument,
} from './documents.ts';
import { displayName, isFolder, listFiles, packageRoot, type Walk } from './files.ts';

interface Location {
  readonly root: string;
  readonly flows: string;
}

/** One project's own files. */
export interface Layer extends LayerContents {
  readonly root: string;
  readonly migrationFolders: readonly string[];
  /** False if a file, a part of one, or the project that this one extends, could not be read. */
  complete: boolean;
}

/** Keeps the first entry of each name, and reports the others. */
export function withoutRepeats<T extends NamedNode>(all: readonly T[], report: Report): T[] {
  const distinct = new Map<string, T>();
  for (const entry of all) {
    const first = distinct.get(entry.name);
    if (first) {
      report({
        at: entry.at,
        code: 'duplicate-name',
        message: `\`${entry.name}\` is also set at ${where(first.at)}.`,
        remedy: 'Keep one of the two.',
      });
    } else {
      distinct.set(entry.name, entry);
    }
  }
  return [...distinct.values()];
}

function warnOfNestedProvider(path: string, { project, report }: Walk): void {
  const file = readSource(path, displayName(project, path), () => {});
  const offset = file?.text.search(/^provider:/m) ?? -1;
  if (!file || offset < 0) return;
  report({
    at: { file, offset },
    code: 'unknown-file',
    severity: 'warning',
    message: 'This provider is not loaded: the folders inside providers/ are not read.',
    remedy: 'Move it to providers/.',
  });
}

function readLayer({ root, flows }: Location, index: number, walk: Walk): Layer {
  const contents = emptyContents(index);
  let complete = true;
  const noteFailure: Report = (diagnostic) => {
    if (diagnostic.code === 'unreadable-file') complete = false;
    walk.report(diagnostic);
  };
  const read = (path: string, interpret: typeof readFlowsDocument) => {
    let isFaulty = false;
    const file = readSource(path, displayName(walk.project, path), noteFailure);
    if (!file) return;
    const documents = parseYaml(file, (diagnostic) => {
      isFaulty = true;
      walk.report(diagnostic);
    });
    if (isFaulty && documents.length === 0) complete = false;
    for (const document of documents) {
      if (!interpret(document, contents, walk.report)) complete = false;
    }
  };
  const watched = { ...walk, report: noteFailure };
  const { files, migrationFolders } = listFiles(flows, watched);
  for (const path of files) read(path, readFlowsDocument);
  const providers = join(root, 'providers');
  for (const path of listFiles(providers, watched).files) {
    if (dirname(path) === providers) read(path, readProviderDocument);
    else warnOfNestedProvider(path, walk);
  }
  return { ...contents, root, migrationFolders, complete };
}

function shippedApplications(): string[] {
  const flows = join(packageRoot, 'flows');
  return isFolder(flows) ? readdirSync(flows).filter((name) => isFolder(join(flows, name))) : [];
}

function locateBase({ value, at }: TextNode, from: string, report: Report): Location | undefined {
  if (value.startsWith('.') || isAbsolute(value)) {
    const root = resolve(from, value);
    if (isFolder(join(root, 'flows')) || isFolder(join(root, 'providers'))) {
      return { root, flows: join(root, 'flows') };
    }
    const besideFile = resolve(dirname(at.file.path), value);
    const rule = "The path starts from the project's folder, the one that holds flows/";
    report({
      at,
      code: 'unknown-file',
      message: `There is no project to extend at \`${value}\`.`,
      remedy: isFolder(join(besideFile, 'flows'))
        ? `${rule}: write \`${displayName(from, besideFile).replace(/^(?!\.)/, './')}\`.`
        : `${rule}.`,
    });
    return undefined;
  }
  const shipped = shippedApplications();
  if (shipped.includes(value))
    return { root: packageRoot, flows: join(packageRoot, 'flows', value) };
  const choice = shipped.length > 0 ? `Name one of ${quoted(shipped)}, or write` : 'Write';
  report({
    at,
    code: 'invalid-value',
    message: `No application named \`${value}\` is shipped with the engine.`,
    remedy: suggest(value, shipped, `${choice} a path that starts with \`./\` or \`../\`.`),
  });
  return undefined;
}

export function readLayers(project: string, report: Report): Layer[] {
  const walk: Walk = { project, seen: new Set(), report };
  const layers: Layer[] = [];
  const identify = ({ flows, root }: Location) => realpathSync(isFolder(flows) ? flows : root);
  const visited: Location[] = [];
  let location: Location | undefined = { root: project, flows: join(project, 'flows') };
  while (location) {
    const layer = readLayer(location, layers.length, walk);
    layers.push(layer);
    visited.push(location);
    const [entry] = withoutRepeats(layer.extends, report);
    if (!entry) break;
    location = locateBase(entry.node, layer.root, report);
    if (!location) {
      layer.complete = false;
    } else if (visited.map(identify).includes(identify(location))) {
      const circle = [...visited, location].map(({ root }) => displayName(project, root));
      report({
        at: entry.node.at,
        code: 'cycle',
        message: `Projects extend each other in a circle: ${circle.join(' -> ')}.`,
        remedy: 'Remove this `extends`.',
      });
      break;
    }
  }
  return layers;
}
