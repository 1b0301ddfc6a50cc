import { Decimal } from '../../core/numbers.ts';
import { isList, isMap, scalarText, type Value } from '../../core/value.ts';
import type { Diagnostic } from '../yaml/diagnostic.ts';
import type { MapNode, Node, Position } from '../yaml/node.ts';
import type { Schema } from '../yaml/shape.ts';
import type { Reader } from './reader.ts';

export type { Schema };

/** Where an option was written, for a check that goes beyond its schema. */
export interface Place {
  readonly node: Node;
  readonly reader: Reader;
  /** Reports an error, at the option unless told otherwise, and gives up on the option. */
  refuse(problem: Omit<Diagnostic, 'at'> & { readonly at?: Position }): never;
}

export interface OptionParts<T> {
  /** The type in words, for the reference: `duration`, `list of steps`. */
  readonly label: string;
  /** The whole JSON Schema, as published for editors. */
  readonly schema: Schema;
  /** The options inside this one, for the reference. */
  readonly fields?: Fields;
  /** The options that it can be, by `type`, for the reference. */
  readonly variants?: Fields;
  /** Supplies the value when the key is left out. A required option has none. */
  readonly absent?: (parent: MapNode, reader: Reader) => T;
  read(node: Node, reader: Reader): T;
}

export type Fields = Readonly<Record<string, Option<unknown>>>;

/** What an option gives once it has been read. */
export type Read<O> = O extends Option<infer T> ? T : never;

/**
 * One thing that can be written in YAML. Its TypeScript type, its validation, its JSON Schema and
 * its line in the reference all come from here. Reading compiles it: what comes out is checked,
 * and nothing that runs ever sees YAML.
 */
export class Option<T> {
  readonly parts: OptionParts<T>;

  constructor(parts: OptionParts<T>) {
    this.parts = parts;
  }

  /** Reports every problem that it finds, and then throws `Refused` if there was one. */
  read(node: Node, reader: Reader): T {
    return this.parts.read(node, reader);
  }

  optional(): Option<T | undefined> {
    return new Option<T | undefined>({ ...this.parts, absent: () => undefined });
  }

  /** `written` is the default as it would stand in YAML, such as `'30s'`. */
  default(written: Value): Option<T> {
    return new Option({
      ...this.parts,
      schema: { ...this.parts.schema, default: written },
      absent: (parent, reader) => this.read(nodeOf(written, parent.at), reader),
    });
  }

  /** Adds a check or a conversion. Call it before `optional` and `default`, which it undoes. */
  refine<U>(change: (value: T, place: Place) => U): Option<U> {
    const read = (node: Node, reader: Reader) =>
      change(this.read(node, reader), {
        node,
        reader,
        refuse: (problem) => reader.refuse({ ...problem, at: problem.at ?? node.at }),
      });
    return new Option({ ...this.parts, absent: undefined, read });
  }

  /** Returns the option with another label for its type, and with `schema` added to its own. */
  labelled(label: string, schema: Schema = {}): Option<T> {
    return new Option({ ...this.parts, label, schema: { ...this.parts.schema, ...schema } });
  }
}

export function nodeOf(value: Value, at: Position): Node {
  if (isList(value)) return { kind: 'list', at, items: value.map((item) => nodeOf(item, at)) };
  if (value instanceof Decimal || value instanceof Uint8Array) return nodeOf(scalarText(value), at);
  if (!isMap(value)) return { kind: 'scalar', at, value, locate: () => at };
  const entries = Object.entries(value).map(
    ([key, item]) => [key, { keyAt: at, value: nodeOf(item, at) }] as const,
  );
  return { kind: 'map', at, entries: new Map(entries) };
}
