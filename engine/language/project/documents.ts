import { quoted, suggest } from '../yaml/advice.ts';
import type { Report } from '../yaml/diagnostic.ts';
import {
  child,
  isEmpty,
  isText,
  type MapNode,
  type Node,
  type Position,
  plain,
  type TextNode,
  textOf,
} from '../yaml/node.ts';
import { checkValue, readFlag, readSection, wrongType } from '../yaml/shape.ts';
import { type ConfigEntry, expectEntry, readConfigEntry } from './config-entry.ts';
import { checkConfigKey, checkName } from './names.ts';
import type { Component, ComponentKind, SecretColumns } from './project.ts';
import { activationProperties, configEntryProperties, projectProperties } from './schemas.ts';

const flowsFileKeys = ['flows', 'channels', 'connections', ...Object.keys(projectProperties)];
const activationKeys = Object.keys(activationProperties);
const entryKeys = Object.keys(configEntryProperties);

/** A component before its condition is decided. */
export interface Definition extends Omit<Component, 'active' | 'reason' | 'config'> {
  readonly override: boolean;
  /** The layers that its own layer extends. */
  readonly bases: ReadonlySet<number>;
  /** A provider's own entries, or the one that a definition of kind `config` makes. */
  readonly entries: ReadonlyMap<string, ConfigEntry>;
}

/** A key and its value, which may be written at most once in a layer. */
export interface NamedNode<T extends Node = Node> {
  readonly name: string;
  readonly at: Position;
  readonly node: T;
}

export interface NamedCondition extends NamedNode {
  readonly layer: number;
}

/** What the files of one layer say. */
export interface LayerContents {
  readonly definitions: Omit<Definition, 'layer' | 'bases'>[];
  readonly conditions: NamedNode[];
  readonly functions: NamedNode[];
  readonly defaultProfile: NamedNode<TextNode>[];
  readonly maxHistory: NamedNode<TextNode>[];
  readonly secretColumns: Partial<SecretColumns>[];
  readonly extends: (NamedNode & { readonly entries: readonly TextNode[] })[];
  readonly providerSchema: NamedNode[];
  readonly modules: TextNode[];
}

export function emptyContents(): LayerContents {
  const lists = { conditions: [], defaultProfile: [], extends: [], providerSchema: [] };
  return {
    definitions: [],
    functions: [],
    modules: [],
    maxHistory: [],
    secretColumns: [],
    ...lists,
  };
}

function readProviderConfig(provider: MapNode, report: Report): Map<string, ConfigEntry> {
  const entries = new Map<string, ConfigEntry>();
  for (const [key, { keyAt, value }] of readSection(provider, 'config', report)) {
    checkConfigKey(key, keyAt, report);
    const node = expectEntry(key, value, report);
    const entry = node && readConfigEntry(key, node, entryKeys, report);
    entries.set(key, entry ?? { value: undefined, secret: false });
  }
  return entries;
}

function define(
  kind: ComponentKind,
  { name, at, node }: NamedNode<MapNode>,
  contents: LayerContents,
  report: Report,
): void {
  const override = readFlag(node, 'override', report);
  const header = kind === 'provider' ? ['name', ...activationKeys] : activationKeys;
  const isBare = [...node.entries.keys()].every((key) => header.includes(key));
  const bodiless = override && node.entries.has('when') && isBare;
  const entries = kind === 'provider' ? readProviderConfig(node, report) : new Map();
  if (kind === 'config' && !bodiless) {
    entries.set(name, readConfigEntry(name, node, [...entryKeys, ...activationKeys], report));
  }
  const internal = kind === 'flow' && readFlag(node, 'internal', report);
  contents.definitions.push({ kind, name, at, node, internal, override, bodiless, entries });
}

/** Finding one of these keys in place of a name shows that the author left the name out. */
const bodyKeys = {
  flow: ['steps', 'list'],
  channel: ['type', 'scalar'],
  connection: ['type', 'scalar'],
} as const;

/** Returns false if a definition had to be left out. */
function readComponents(document: MapNode, contents: LayerContents, report: Report): boolean {
  let isWhole = true;
  const skip: Report = (diagnostic) => {
    isWhole = false;
    report(diagnostic);
  };
  for (const kind of ['flow', 'channel', 'connection'] as const) {
    const section = readSection(document, `${kind}s`, skip);
    const [key, keyKind] = bodyKeys[kind];
    const stray = section.get(key);
    if (stray?.value.kind === keyKind) {
      const message = `\`${key}\` stands where the name of a ${kind} should.`;
      const remedy = `Under \`${kind}s\` write the ${kind}'s name, and indent its keys under that.`;
      skip({ at: stray.keyAt, code: 'wrong-type', message, remedy });
      continue;
    }
    for (const [name, { keyAt: at, value: node }] of section) {
      checkName(kind, name, at, report);
      const form = {
        flow: 'from: …, steps: […]',
        channel: `type: ${typeNamedBy(node)}`,
        connection: 'type: …',
      }[kind];
      const remedy = `Write \`${name}: { ${form} }\`, or indent those keys under it.`;
      if (node.kind === 'map') define(kind, { name, at, node }, contents, report);
      else skip(wrongType(node, ['object'], remedy));
    }
  }
  for (const [name, { keyAt: at, value }] of readSection(document, 'config', skip)) {
    checkConfigKey(name, at, skip);
    const node = expectEntry(name, value, skip);
    if (node) define('config', { name, at, node }, contents, report);
  }
  return isWhole;
}

function typeNamedBy(node: Node): string {
  return isText(node) && /^(?:direct|fanout)$/.test(node.value) ? node.value : 'queue';
}

function readModules(node: Node | undefined, contents: LayerContents, report: Report): void {
  if (!node || isEmpty(node)) return;
  const remedy = 'Write `modules: [./my-steps.js]`.';
  if (node.kind !== 'list') {
    report(wrongType(node, ['array'], remedy));
    return;
  }
  for (const item of node.items) {
    if (isText(item)) contents.modules.push(item);
    else report(wrongType(item, ['string'], remedy));
  }
}

function readBases(node: Node, report: Report): TextNode[] {
  return (node.kind === 'list' ? node.items : [node]).flatMap((item) => {
    if (isText(item)) return item;
    report(wrongType(item, ['string'], 'Write `extends: NAME`, or `extends: [NAME, NAME]`.'));
    return [];
  });
}

function readProjectKeys(document: MapNode, contents: LayerContents, report: Report): void {
  for (const [name, { keyAt: at, value: node }] of readSection(document, 'conditions', report)) {
    checkName('condition', name, at, report);
    contents.conditions.push({ name, at, node });
  }
  for (const [name, { keyAt: at, value: node }] of readSection(document, 'functions', report)) {
    contents.functions.push({ name, at, node });
  }
  for (const [name, { keyAt: at, value: node }] of document.entries) {
    if (name === 'extends') {
      contents[name].push({ name, at, node, entries: readBases(node, report) });
    } else if (name === 'defaultProfile') {
      if (isText(node)) contents[name].push({ name, at, node });
      else report(wrongType(node, ['string'], 'Write `defaultProfile: NAME`.'));
      if (isText(node)) checkName('profile', node.value, node.at, report);
    } else if (name === 'maxHistory') {
      if (checkValue(projectProperties.maxHistory, plain(node), node, report) && isText(node)) {
        contents[name].push({ name, at, node });
      }
    } else if (name === 'secretColumns') {
      if (checkValue(projectProperties.secretColumns, plain(node), node, report)) {
        contents[name].push(plain(node) as Partial<SecretColumns>);
      }
    } else if (name === 'providerSchema') {
      if (node.kind === 'map') contents[name].push({ name, at, node });
      else report(wrongType(node, ['object'], 'Write its `definition` and `record` in place.'));
    }
  }
  readModules(child(document, 'modules'), contents, report);
}

/** Reports unknown top-level keys, and returns false if there are any or this is not a map. */
function checkTopLevel(
  document: Node,
  allowed: readonly string[],
  advise: (key: string, value: Node) => string,
  report: Report,
): boolean {
  if (document.kind !== 'map') {
    const remedy = `Start the file with \`${allowed[0]}:\`, and indent the rest under that.`;
    report(wrongType(document, ['object'], remedy));
    return false;
  }
  // Keys that need the same remedy are one mistake, such as a block that is not indented.
  const remedies = new Set<string>();
  for (const [key, { keyAt, value }] of document.entries) {
    if (allowed.includes(key) || key.startsWith('x-')) continue;
    const remedy = advise(key, value);
    const message = `\`${key}\` means nothing at the top level of this file.`;
    if (!remedies.has(remedy)) report({ at: keyAt, code: 'unknown-key', message, remedy });
    remedies.add(remedy);
  }
  return remedies.size === 0;
}

function adviseInFlowsFile(key: string, value: Node): string {
  if (key === 'provider' || key === 'providers') {
    return 'A provider belongs in a file of its own under providers/, not under flows/.';
  }
  if (key === 'tests') return 'Tests belong in a file whose name ends in .test.yaml.';
  if (['from', 'steps'].includes(key))
    return 'Write `flows:`, a name under it, and this under that.';
  if (child(value, 'steps') && key !== 'flow') return 'If it is a flow, indent it under `flows:`.';
  const otherwise = `Use ${quoted(flowsFileKeys)}, or a key starting \`x-\` to hold anchors.`;
  return suggest(key, flowsFileKeys, otherwise);
}

function adviseInProviderFile(key: string): string {
  if (key !== 'config' && flowsFileKeys.includes(key)) {
    return `\`${key}\` belongs in a file under flows/, not under providers/.`;
  }
  return suggest(key, ['provider'], 'Indent it under `provider:`, or start it with `x-`.');
}

/** Adds the document to `contents`. Returns false if part of it could not be read. */
export function readFlowsDocument(
  document: Node,
  contents: LayerContents,
  report: Report,
): boolean {
  const isKnown = checkTopLevel(document, flowsFileKeys, adviseInFlowsFile, report);
  if (document.kind !== 'map') return false;
  readProjectKeys(document, contents, report);
  return readComponents(document, contents, report) && isKnown;
}

/** A provider's `connections` may stand beside it, as they do beside flows. */
function withConnections(provider: MapNode, document: MapNode, report: Report): MapNode {
  const beside = document.entries.get('connections');
  if (!beside) return provider;
  if (provider.entries.has('connections')) {
    const message = 'The provider has `connections` under it too.';
    report({ at: beside.keyAt, code: 'duplicate-key', message, remedy: 'Join the two.' });
  }
  return { ...provider, entries: new Map(provider.entries).set('connections', beside) };
}

/** Adds the document to `contents`. Returns false if part of it could not be read. */
export function readProviderDocument(
  document: Node,
  contents: LayerContents,
  report: Report,
): boolean {
  const isKnown = checkTopLevel(
    document,
    ['provider', 'connections'],
    adviseInProviderFile,
    report,
  );
  const entry = document.kind === 'map' ? document.entries.get('provider') : undefined;
  if (!entry || (!isKnown && isEmpty(entry.value))) return isKnown;
  const { keyAt, value: node } = entry;
  const remedy = 'Indent `name: NAME` and the rest of its definition under `provider:`.';
  const nameNode = child(node, 'name');
  if (node.kind !== 'map') {
    report(wrongType(node, ['object'], remedy));
  } else if (!nameNode) {
    report({ at: keyAt, code: 'missing-key', message: 'The provider has no `name`.', remedy });
  } else if (nameNode.kind !== 'scalar' || isEmpty(nameNode)) {
    report(wrongType(nameNode, ['string'], 'Write `name: NAME`.'));
  } else {
    const name = textOf(nameNode);
    checkName('provider', name, nameNode.at, report);
    const whole = withConnections(node, document as MapNode, report);
    define('provider', { name, at: nameNode.at, node: whole }, contents, report);
    return isKnown;
  }
  return false;
}
