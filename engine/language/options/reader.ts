import { type Language, SyntaxProblem } from '../expression/expression.ts';
import type { Component, Project } from '../project/project.ts';
import type { Diagnostic, Report } from '../yaml/diagnostic.ts';
import type { Node, Position, ScalarNode } from '../yaml/node.ts';
import { wrongType } from '../yaml/shape.ts';
import type { Nesting, Variables } from './variables.ts';

/** Something that a flow needs or claims, checked once the whole graph is known. */
export type Link =
  | { readonly kind: 'sends' | 'reads'; readonly channel: string; readonly queueOnly?: boolean }
  | { readonly kind: 'calls'; readonly flow: string }
  | {
      readonly kind: 'uses';
      readonly connection: string;
      readonly type: string;
      readonly isSource: boolean;
    }
  /** What a call passes, beside its `calls`. */
  | {
      readonly kind: 'passes';
      readonly flow: string;
      readonly names: ReadonlyMap<string, Position>;
    }
  /** A router that can reach this operation of any provider. */
  | { readonly kind: 'routes'; readonly operation: string }
  | { readonly kind: 'serves'; readonly method: string; readonly path: string }
  /** A read of `request.params`. */
  | { readonly kind: 'parameter'; readonly name: string }
  /** What a step asks of a database. `connection` is empty for the engine's own. */
  | ({ readonly kind: 'queries'; readonly connection: string; readonly node: Node } & Query)
  /** A step that cannot work in every place. */
  | { readonly kind: 'needs'; readonly step: string; readonly need: Need };

/**
 * - `no-transaction`: a rollback cannot undo it, or it waits.
 * - `own-database`: it works on the engine's database, and joins a transaction only there.
 * - `request`: it works on the HTTP request being answered.
 * - `whole-message`: it would have no effect on a copy, such as an item of `forEach`.
 */
export type Need = 'no-transaction' | 'own-database' | 'request' | 'whole-message';

export type Query =
  | { readonly table: string; readonly columns: readonly string[]; readonly key: readonly string[] }
  | { readonly sqlite: string; readonly postgres: string };

/** What is known of a map. */
export interface PayloadShape {
  /** Each with its own shape, if that is known. */
  readonly fields: ReadonlyMap<string, PayloadShape | undefined>;
  /** Whether it can have no others. */
  readonly closed: boolean;
  /** The type of the step that fixed it. */
  readonly by: string;
}

/** How a list of steps runs. A `transaction` is a branch. */
export type Inside = Nesting | 'transaction';

/** A connection, as the steps and sources that name it see it. */
export interface NamedConnection<Options = unknown> {
  /** A provider's own is named `provider/name`. */
  readonly name: string;
  readonly type: string;
  readonly active: boolean;
  readonly reason: string;
  /** Absent if they could not be read, as when an inactive one's settings are unset. */
  readonly options: Options | undefined;
}

/** What an option can ask while it is being read. What a `Step` is, the kit says. */
export interface Reader<Step = unknown> {
  readonly project: Project;
  /** The flow, channel or provider being read. Inactive ones are read too, and never built. */
  readonly component: Component;
  readonly language: Language;
  readonly report: Report;
  readonly variables: Variables;
  /** What holds where the reading stands. */
  readonly known: { payload: PayloadShape | undefined };
  /** By the names that can be written here. */
  readonly connections: ReadonlyMap<string, NamedConnection>;
  /** That of the `transaction` which this stands in, if it names one. */
  readonly transactionOn: NamedConnection | undefined;
  /** Reports an error and gives up on the option being read. */
  refuse(diagnostic: Diagnostic): never;
  link(link: Link & { readonly stepId?: string }, at: Position): void;
  /** `on` is the connection of a `transaction`. */
  steps(node: Node, inside?: Inside, on?: NamedConnection): Step[];
}

/** Unwinds from an option that cannot be used. The reason has been reported, if there is one. */
export class Refused extends Error {}

/** Gives `undefined` for a refused option, so that its neighbours are still checked. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Refused) return undefined;
    throw error;
  }
}

/** Reads every item, so that each one's problems are reported, and only then gives up. */
export function readAll<Item, T>(items: Iterable<Item>, read: (item: Item) => T): T[] {
  const results: T[] = [];
  let refused: Refused | undefined;
  for (const item of items) {
    try {
      results.push(read(item));
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      refused = error;
    }
  }
  if (refused) throw refused;
  return results;
}

/** Refuses a node that is not of the kind wanted. */
export function expectKind<Kind extends 'list' | 'map'>(
  kind: Kind,
  node: Node,
  reader: Reader,
): Extract<Node, { kind: Kind }> {
  if (node.kind === kind) return node as Extract<Node, { kind: Kind }>;
  return reader.refuse(wrongType(node, [kind === 'list' ? 'array' : 'object']));
}

/** Runs a compiler on text that starts at `start` in a scalar, and places what it objects to. */
export function compiled<T>(
  { node, reader, start = 0 }: { node: ScalarNode; reader: Reader; start?: number },
  code: Diagnostic['code'],
  compile: () => T,
): T {
  try {
    return compile();
  } catch (error) {
    if (!(error instanceof SyntaxProblem)) throw error;
    const { message, remedy } = error;
    return reader.refuse({ at: node.locate(start + error.index), code, message, remedy });
  }
}
