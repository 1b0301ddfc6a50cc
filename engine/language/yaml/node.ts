import { setMember, type Value } from '../../core/value.ts';

export interface SourceFile {
  /** The name shown to people: relative to the project, with forward slashes. */
  readonly name: string;
  /** The absolute path. */
  readonly path: string;
  readonly text: string;
}

export interface Position {
  readonly file: SourceFile;
  readonly offset: number;
}

export interface TextRange {
  readonly start: number;
  readonly end: number;
}

/** Parsed YAML that remembers where it was written. Aliases and merge keys are resolved. */
export type Node = ScalarNode | ListNode | MapNode;

export interface ScalarNode {
  readonly kind: 'scalar';
  readonly at: Position;
  readonly value: null | boolean | number | bigint | string;
  /** The text before it was given a type: `1.10` and `007` keep their zeros here. */
  readonly written?: string;
  /** Where one character of a string was written, allowing for quotes, escapes and folding. */
  locate(index: number): Position;
}

export interface ListNode {
  readonly kind: 'list';
  readonly at: Position;
  readonly items: readonly Node[];
}

export interface MapNode {
  readonly kind: 'map';
  readonly at: Position;
  readonly entries: ReadonlyMap<string, MapEntry>;
}

export type MapEntry = { readonly keyAt: Position; readonly value: Node };

export type TextNode = ScalarNode & { readonly value: string };

export function isText(node: Node | undefined): node is TextNode {
  return node?.kind === 'scalar' && typeof node.value === 'string';
}

/** Whether the node is absent or null, as after a key with no value. */
export function isEmpty(node: Node | undefined): boolean {
  return !node || (node.kind === 'scalar' && node.value === null);
}

export function child(node: Node | undefined, key: string): Node | undefined {
  return node?.kind === 'map' ? node.entries.get(key)?.value : undefined;
}

/** A scalar as text, exactly as it was written if it looks like a number. */
export function textOf(node: ScalarNode): string {
  if (node.value === null) return '';
  return typeof node.value === 'boolean' ? String(node.value) : (node.written ?? `${node.value}`);
}

/** Converts a node to plain data. Placeholders and expressions remain text. */
export function plain(node: Node): Value {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(plain);
  const map: Record<string, Value> = {};
  for (const [key, entry] of node.entries) setMember(map, key, plain(entry.value));
  return map;
}

export function keysOf(node: Node | undefined): [string, Position][] {
  return node?.kind === 'map' ? [...node.entries].map(([key, { keyAt }]) => [key, keyAt]) : [];
}
