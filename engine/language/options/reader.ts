import { type Language, SyntaxProblem } from '../expression/expression.ts';
import type { Component, Project } from '../project/project.ts';
import type { Diagnostic, Report } from '../yaml/diagnostic.ts';
import type { Node, Position, ScalarNode } from '../yaml/node.ts';
import { wrongType } from '../yaml/shape.ts';
import type { Nesting, Variables } from './variables.ts';

/** A fact that an option records about its flow, to be checked once all flows have been read. */
export type Link =
  | { readonly kind: 'sends' | 'reads'; readonly channel: string; readonly queueOnly?: boolean }
  | { readonly kind: 'calls'; readonly flow: string }
  | {
      readonly kind: 'uses';
      readonly connection: string;
      readonly type: string;
      readonly isSource: boolean;
    }
  /** The names that a call passes under `with`. The call also records a `calls` link. */
  | {
      readonly kind: 'passes';
      readonly flow: string;
      readonly names: ReadonlyMap<string, Position>;
    }
  /** `event` is absent if it is worked out for each message. */
  | { readonly kind: 'waits'; readonly event?: string }
  /** A `signal` or a `cancel`. `event` is present if it is a signal whose event is written out. */
  | { readonly kind: 'signals'; readonly flow: string; readonly event?: string }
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

/** The fields that the payload, or a map inside it, is known to have at some step. */
export interface PayloadShape {
  /** Each field has its own shape, if that is known. */
  readonly fields: ReadonlyMap<string, PayloadShape | undefined>;
  /** True if the map can have no other fields. */
  readonly closed: boolean;
  /** The type of the step that made the shape known. */
  readonly by: string;
}

/** How a nested list of steps runs. For variables, a `transaction` counts as a `branch`. */
export type Inside = Nesting | 'transaction';

/** A connection, as the steps and sources that name it see it. */
export interface NamedConnection<Options = unknown> {
  /** A connection that a provider defines is named `provider/name`. */
  readonly name: string;
  readonly type: string;
  readonly active: boolean;
  readonly reason: string;
  /** The options, unless they could not be read, as when an inactive one's settings are unset. */
  readonly options: Options | undefined;
}

/** The context in which an option is read. `Step` is a parameter since the kit defines steps. */
export interface Reader<Step = unknown> {
  readonly project: Project;
  /** The flow, channel or provider being read. Inactive ones are read too, and never built. */
  readonly component: Component;
  readonly language: Language;
  readonly report: Report;
  readonly variables: Variables;
  /** What is known about the message at the step being read. */
  readonly known: { payload: PayloadShape | undefined };
  /** The connections that this component can name. */
  readonly connections: ReadonlyMap<string, NamedConnection>;
  /** The connection of the enclosing `transaction`, if that names one. */
  readonly transactionOn: NamedConnection | undefined;
  /** Reports an error and gives up on the option being read. */
  refuse(diagnostic: Diagnostic): never;
  link(link: Link & { readonly stepId?: string }, at: Position): void;
  /** Reads a nested list of steps. `on` is the connection of a `transaction`. */
  steps(node: Node, inside?: Inside, on?: NamedConnection): Step[];
}

/** Thrown to abandon an option that cannot be used, after any error has been reported. */
export class Refused extends Error {}

/** Returns `undefined` if `read` throws `Refused`, so that other options are still checked. */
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

/** Runs `compile`, and reports its `SyntaxProblem` at the right place in the YAML scalar. */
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
