import { type AliasEvent, EVENT_ID, type Event, parseEvents, YAMLException } from 'js-yaml';
import { nearest } from '../../core/nearest.ts';
import type { Diagnostic, Report } from './diagnostic.ts';
import { lineAndColumn } from './format.ts';
import { findMisreading } from './misreadings.ts';
import { type MapNode, type Node, type Position, type SourceFile, textOf } from './node.ts';
import { explainRefusal } from './refusals.ts';
import { buildScalar } from './scalar.ts';
import type { Slip } from './slips.ts';

const MAX_DEPTH = 100;
const MAX_ALIASED_VALUES = 100_000;
const MAX_ALIASED_CHARACTERS = 8_000_000;
/** Each slip costs one more pass over the file. */
const MAX_SLIPS = 20;
const MAX_FILES_KEPT = 1000;

type Entry = { readonly keyAt: Position; readonly value: Node };

/** A node with what it would weigh if every alias in it were written out. */
interface Built {
  readonly node: Node;
  readonly values: number;
  readonly characters: number;
  readonly depth: number;
}

interface Reader {
  readonly file: SourceFile;
  readonly events: readonly Event[];
  readonly report: Report;
  readonly anchors: Map<string, Built>;
  readonly aliased: { values: number; characters: number };
  next: number;
}

/** Ends the reading of a file. */
class Refusal extends Error {
  readonly diagnostic: Diagnostic;

  constructor(diagnostic: Diagnostic) {
    super(diagnostic.message);
    this.diagnostic = diagnostic;
  }
}

function tooDeep(at: Position): Refusal {
  return new Refusal({
    at,
    code: 'unreadable-file',
    message: `The file is nested deeper than the limit of ${MAX_DEPTH} levels.`,
    remedy: 'Move the inner steps into a flow of their own, and `call` it.',
  });
}

/** The events of the file as it was meant, or nothing if that cannot be told. */
function readEvents(file: SourceFile, report: Report): Event[] {
  let { text } = file;
  for (let slips = 0; slips < MAX_SLIPS; slips++) {
    let slip: Slip | undefined;
    try {
      const events = parseEvents(text, { maxDepth: MAX_DEPTH });
      slip = findMisreading(text, events);
      if (!slip) return events;
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      const offset = error.mark?.position ?? 0;
      if (error.reason.includes('maxDepth')) throw tooDeep({ file, offset });
      slip = explainRefusal(text, error.reason, offset);
    }
    const { offset, message, remedy, meant } = slip;
    report({ at: { file, offset }, code: 'yaml-syntax', message, remedy });
    if (!meant) break;
    // Filler of the same length keeps every offset, and values are read from the original text.
    text = text.slice(0, meant.start).padEnd(meant.end, 'x') + text.slice(meant.end);
  }
  return [];
}

function resolveAlias(reader: Reader, event: AliasEvent, level: number): Built {
  const { file, anchors, aliased } = reader;
  const name = file.text.slice(event.anchorStart, event.anchorEnd);
  const at = { file, offset: event.anchorStart - 1 };
  const target = anchors.get(name);
  if (!target) {
    const similar = nearest(name, [...anchors.keys()]);
    throw new Refusal({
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
    throw new Refusal({
      at,
      code: 'unreadable-file',
      message: `The file's aliases expand to more than the limit of ${limit}.`,
      remedy: 'Put shared steps into a flow of their own, and `call` it.',
    });
  }
  return target;
}

function merge(entries: Map<string, Entry>, source: Node, report: Report): void {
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

function buildMap(reader: Reader, at: Position, children: readonly Node[]): MapNode {
  const { report, file } = reader;
  const entries = new Map<string, Entry>();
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

function buildCollection(reader: Reader, isMap: boolean, at: Position, level: number): Built {
  const children: Node[] = [];
  let values = 1;
  let characters = 0;
  let depth = 0;
  while (reader.events[reader.next]?.type !== EVENT_ID.POP) {
    const built = build(reader, (isMap && children.at(-1)?.at) || at, level + 1);
    children.push(built.node);
    values += built.values;
    characters += built.characters;
    depth = Math.max(depth, built.depth);
  }
  reader.next++;
  const node: Node = isMap ? buildMap(reader, at, children) : { kind: 'list', at, items: children };
  return { node, values, characters, depth: depth + 1 };
}

function build(reader: Reader, near: Position, level: number): Built {
  const { file } = reader;
  const event = reader.events[reader.next++];
  if (event?.type === EVENT_ID.ALIAS) return resolveAlias(reader, event, level);
  if (!event || !('tagStart' in event)) throw new Error('The YAML parser left out a value.');
  let built: Built;
  if (event.type === EVENT_ID.SCALAR) {
    const characters = event.valueEnd - event.valueStart;
    built = { node: buildScalar(file, event, near), values: 1, characters, depth: 0 };
  } else {
    const at = { file, offset: event.start };
    built = buildCollection(reader, event.type === EVENT_ID.MAPPING, at, level);
  }
  if (event.anchorStart >= 0) {
    reader.anchors.set(file.text.slice(event.anchorStart, event.anchorEnd), built);
  }
  return built;
}

function readDocuments(file: SourceFile, report: Report): Node[] {
  const documents: Node[] = [];
  try {
    const events = readEvents(file, report);
    const aliased = { values: 0, characters: 0 };
    const reader: Reader = { file, events, report, anchors: new Map(), aliased, next: 0 };
    while (reader.next < events.length) {
      if (
        events[reader.next]?.type === EVENT_ID.DOCUMENT ||
        events[reader.next]?.type === EVENT_ID.POP
      ) {
        reader.anchors.clear();
        reader.next++;
        continue;
      }
      const { node } = build(reader, { file, offset: 0 }, 0);
      if (node.kind !== 'scalar' || node.value !== null) documents.push(node);
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    report(error.diagnostic);
    return [];
  }
  return documents;
}

/** By path. A reload, and each test with settings of its own, reads the same files again. */
const lastRead = new Map<string, { file: SourceFile; documents: Node[] }>();

/** One node for each document that is not empty, and none if the file cannot be made sense of. */
export function parseYaml(file: SourceFile, report: Report): Node[] {
  const last = lastRead.get(file.path);
  if (last?.file.text === file.text && last.file.name === file.name) return [...last.documents];
  let isSound = true;
  const documents = readDocuments(file, (diagnostic) => {
    isSound = false;
    report(diagnostic);
  });
  if (lastRead.size >= MAX_FILES_KEPT) lastRead.clear();
  if (isSound) lastRead.set(file.path, { file, documents });
  return [...documents];
}
