/**
 * Parses YAML into nodes that keep their positions, so that a diagnostic can point at the very
 * character. js-yaml's loader drops positions, so the tree is built here from its events.
 *
 * One run should report as many mistakes as it can. When a value only lacks quotes, it is reported
 * and masked with filler, and the file is parsed again. Any other syntax error ends the file.
 * Aliases share their node, but count at full size, since later code walks every use.
 */
import { type AliasEvent, EVENT_ID, type Event, parseEvents, YAMLException } from 'js-yaml';
import { nearest } from '../../core/nearest.ts';
import type { Diagnostic, Report } from './diagnostic.ts';
import { lineAndColumn } from './format.ts';
import type { YamlMistake } from './mistakes.ts';
import type { MapEntry } from './node.ts';
import { type MapNode, type Node, type Position, type SourceFile, textOf } from './node.ts';
import { explainParseError } from './parse-errors.ts';
import { findPitfall } from './pitfalls.ts';
import { buildScalar } from './scalar.ts';

const MAX_DEPTH = 100;
const MAX_ALIASED_VALUES = 100_000;
const MAX_ALIASED_CHARACTERS = 8_000_000;
/** Each mistake costs one more pass over the file. */
const MAX_MISTAKES = 20;
const MAX_FILES_KEPT = 1000;

/** A node, with the size that it would have if every alias in it were written out. */
interface SizedNode {
  readonly node: Node;
  readonly values: number;
  readonly characters: number;
  readonly depth: number;
}

interface ParserState {
  readonly file: SourceFile;
  readonly events: readonly Event[];
  readonly report: Report;
  readonly anchors: Map<string, SizedNode>;
  readonly aliased: { values: number; characters: number };
  next: number;
}

/** Thrown to abandon a file. */
class FatalYamlError extends Error {
  readonly diagnostic: Diagnostic;

  constructor(diagnostic: Diagnostic) {
    super(diagnostic.message);
    this.diagnostic = diagnostic;
  }
}

function tooDeep(at: Position): FatalYamlError {
  return new FatalYamlError({
    at,
    code: 'unreadable-file',
    message: `The file is nested deeper than the limit of ${MAX_DEPTH} levels.`,
    remedy: 'Move the inner steps into a flow of their own, and `call` it.',
  });
}

/** Returns the parser's events, or none if a mistake cannot be masked. */
function readEvents(file: SourceFile, report: Report): Event[] {
  let { text } = file;
  for (let pass = 0; pass < MAX_MISTAKES; pass++) {
    let mistake: YamlMistake | undefined;
    try {
      const events = parseEvents(text, { maxDepth: MAX_DEPTH });
      mistake = findPitfall(text, events);
      if (!mistake) return events;
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      const offset = error.mark?.position ?? 0;
      if (error.reason.includes('maxDepth')) throw tooDeep({ file, offset });
      mistake = explainParseError(text, error.reason, offset);
    }
    const { offset, message, remedy, meant } = mistake;
    report({ at: { file, offset }, code: 'yaml-syntax', message, remedy });
    if (!meant) break;
    // Filler of the same length keeps every offset, and values are read from the original text.
    text = text.slice(0, meant.start).padEnd(meant.end, 'x') + text.slice(meant.end);
  }
  return [];
}

function resolveAlias(state: ParserState, event: AliasEvent, level: number): SizedNode {
  const { file, anchors, aliased } = state;
  const name = file.text.slice(event.anchorStart, event.anchorEnd);
  const at = { file, offset: event.anchorStart - 1 };
  const target = anchors.get(name);
  if (!target) {
    const similar = nearest(name, [...anchors.keys()]);
    throw new FatalYamlError({
      at,
      code: 'yaml-syntax',
      message: 'A leading `*` refers to an anchor, and none of this name ends before it.',
      remedy: similar
        ? `Did you mean \`*${similar}\`?`
        : 'Put the value in quotes if it is text, or define the anchor earlier in this document.',
    });
  }
  if (level + target.depth > MAX_DEPTH) throw tooDeep(at);
  aliased.values += target.values;
  aliased.characters += target.characters;
  if (aliased.values > MAX_ALIASED_VALUES || aliased.characters > MAX_ALIASED_CHARACTERS) {
    const limit = `${MAX_ALIASED_VALUES} values or ${MAX_ALIASED_CHARACTERS} characters`;
    throw new FatalYamlError({
      at,
      code: 'unreadable-file',
      message: `The file's aliases expand to more than the limit of ${limit}.`,
      remedy: 'Put shared steps into a flow of their own, and `call` it.',
    });
  }
  return target;
}

function merge(entries: Map<string, MapEntry>, source: Node, report: Report): void {
  for (const map of source.kind === 'list' ? source.items : [source]) {
    if (map.kind !== 'map') {
      const remedy = 'Write `<<: *name`, where `&name` marks a mapping.';
      report({ at: map.at, code: 'wrong-type', message: '`<<` merges mappings only.', remedy });
      continue;
    }
    for (const [key, entry] of map.entries) {
      if (!entries.has(key)) entries.set(key, entry);
    }
  }
}

function buildMap(state: ParserState, at: Position, children: readonly Node[]): MapNode {
  const { report, file } = state;
  const entries = new Map<string, MapEntry>();
  const merged: Node[] = [];
  for (let index = 0; index < children.length; index += 2) {
    const [key, value] = children.slice(index, index + 2) as [Node, Node];
    if (key.kind !== 'scalar') {
      const message = 'A key must be text, not a list or a mapping.';
      report({ at: key.at, code: 'yaml-syntax', message, remedy: 'Put the key in quotes.' });
      continue;
    }
    const name = key.value === null ? (key.written ?? '') : textOf(key);
    const earlier = entries.get(name);
    if (name === '<<' && file.text[key.at.offset] === '<') {
      merged.push(value);
    } else if (earlier) {
      const { line } = lineAndColumn(earlier.keyAt);
      report({
        at: key.at,
        code: 'duplicate-key',
        message: `\`${name}\` is already set on line ${line}, so one of the two would be lost.`,
        remedy: 'Remove or rename one. If this starts a new item of a list, put `- ` before it.',
      });
    } else {
      entries.set(name, { keyAt: key.at, value });
    }
  }
  for (const source of merged) merge(entries, source, report);
  return { kind: 'map', at, entries };
}

function buildCollection(
  state: ParserState,
  isMap: boolean,
  at: Position,
  level: number,
): SizedNode {
  const children: Node[] = [];
  let values = 1;
  let characters = 0;
  let depth = 0;
  while (state.events[state.next]?.type !== EVENT_ID.POP) {
    const built = build(state, (isMap && children.at(-1)?.at) || at, level + 1);
    children.push(built.node);
    values += built.values;
    characters += built.characters;
    depth = Math.max(depth, built.depth);
  }
  state.next++;
  const node: Node = isMap ? buildMap(state, at, children) : { kind: 'list', at, items: children };
  return { node, values, characters, depth: depth + 1 };
}

function build(state: ParserState, near: Position, level: number): SizedNode {
  const { file } = state;
  const event = state.events[state.next++];
  if (event?.type === EVENT_ID.ALIAS) return resolveAlias(state, event, level);
  if (!event || !('tagStart' in event)) throw new Error('The YAML parser left out a value.');
  let built: SizedNode;
  if (event.type === EVENT_ID.SCALAR) {
    const characters = event.valueEnd - event.valueStart;
    built = { node: buildScalar(file, event, near), values: 1, characters, depth: 0 };
  } else {
    const at = { file, offset: event.start };
    built = buildCollection(state, event.type === EVENT_ID.MAPPING, at, level);
  }
  if (event.anchorStart >= 0) {
    state.anchors.set(file.text.slice(event.anchorStart, event.anchorEnd), built);
  }
  return built;
}

function readDocuments(file: SourceFile, report: Report): Node[] {
  const documents: Node[] = [];
  try {
    const events = readEvents(file, report);
    const aliased = { values: 0, characters: 0 };
    const state: ParserState = { file, events, report, anchors: new Map(), aliased, next: 0 };
    while (state.next < events.length) {
      if (
        events[state.next]?.type === EVENT_ID.DOCUMENT ||
        events[state.next]?.type === EVENT_ID.POP
      ) {
        state.anchors.clear();
        state.next++;
        continue;
      }
      const { node } = build(state, { file, offset: 0 }, 0);
      if (node.kind !== 'scalar' || node.value !== null) documents.push(node);
    }
  } catch (error) {
    if (!(error instanceof FatalYamlError)) throw error;
    report(error.diagnostic);
    return [];
  }
  return documents;
}

/** Caches valid files by path, since a reload or a test reads the same files again. */
const lastRead = new Map<string, { file: SourceFile; documents: Node[] }>();

/** Returns one node for each document that is not empty, and none if the file cannot be parsed. */
export function parseYaml(file: SourceFile, report: Report): Node[] {
  const last = lastRead.get(file.path);
  if (last?.file.text === file.text && last.file.name === file.name) return [...last.documents];
  let isValid = true;
  const documents = readDocuments(file, (diagnostic) => {
    isValid = false;
    report(diagnostic);
  });
  if (lastRead.size >= MAX_FILES_KEPT) lastRead.clear();
  if (isValid) lastRead.set(file.path, { file, documents });
  return [...documents];
}
