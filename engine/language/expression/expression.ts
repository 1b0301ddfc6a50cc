import type { Keyring } from '../../core/keyring.ts';
import type { Value, ValueMap } from '../../core/value.ts';

/** The variables of every expression that is evaluated for a message. */
export interface Scope {
  readonly id: string;
  readonly timestamp: string;
  readonly payload: Value;
  readonly headers: ValueMap;
  /** The variables of this run of the flow. */
  readonly vars: ValueMap;
  /** The HTTP request being answered, if there is one. It never crosses a queue. */
  readonly request: ValueMap | null;
  /** The failure being handled, if there is one. */
  readonly error: ValueMap | null;
  /** The number of this delivery, counted from 1. */
  readonly attempt: number;
}

/** A compiled expression. Its failures quote the source text, and never a value. */
export type Expression<T = Value> = (scope: Scope) => T;

/** This runs for every message, so it avoids the closure of `map` and the spare room of `push`. */
export function evaluateAll<T>(expressions: readonly Expression<T>[], scope: Scope): T[] {
  const results = new Array<T>(expressions.length);
  for (let at = 0; at < results.length; at++)
    results[at] = (expressions[at] as Expression<T>)(scope);
  return results;
}

/** What functions need from the running engine. It is never called while compiling. */
export interface Host {
  keyring(): Keyring;
  /** The URL has no trailing slash. */
  publicUrl(): string;
  /** The current time, in milliseconds since 1970. */
  now(): number;
}

/** A function that expressions can call. Built-in ones and a project's own are declared alike. */
export interface FunctionDeclaration {
  /** The signature in CEL's notation, such as `md5(string): string`. */
  readonly signature: string;
  readonly description: string;
  /** An expression that calls it. */
  readonly example: string;
  /** Returns the function, which must be synchronous and gets the types in the signature. */
  readonly build: (host: Host) => (...values: never[]) => unknown;
}

/** A function that is written in CEL. It takes its arguments as they are, unconverted. */
export interface DefinedFunction extends FunctionDeclaration {
  readonly defined: true;
}

/** Stands for a name that two extended projects define. It is a mistake only to call it. */
export interface AmbiguousFunction extends FunctionDeclaration {
  /** The names of those projects. */
  readonly definedBy: readonly string[];
}

/** What the compiler tells a listener about an expression. `index` is the place in its text. */
export type CompileEvent = { readonly index: number } & (
  | { readonly kind: 'variable' | 'function'; readonly name: string }
  /** A chain of fixed keys, such as `payload.a.b`. There is one event for each key. */
  | { readonly kind: 'member'; readonly path: readonly string[]; readonly optional: boolean }
  /** A part that compiles, but would fail for every message that reaches it. */
  | { readonly kind: 'doubt'; readonly message: string }
);

export type CompileListener = (event: CompileEvent) => void;

export interface Language {
  /** The names that are the same for every message. */
  readonly constants: ValueMap;
  /** `variables` are further names that the caller promises to put into the scope. */
  expression(source: string, variables?: readonly string[], listener?: CompileListener): Expression;
  /** Throws now if the result can never be a boolean. Any other result fails at run time. */
  condition(
    source: string,
    variables?: readonly string[],
    listener?: CompileListener,
  ): Expression<boolean>;
  /** Compiles the body of a function, which sees its parameters but no message. */
  body(
    source: string,
    parameters: readonly string[],
    listener: CompileListener,
  ): (...values: never[]) => unknown;
}

/** A mistake in the text of an expression, a template or a path, found while compiling it. */
export class SyntaxProblem extends Error {
  override readonly name = 'SyntaxProblem';
  /** The offset of the mistake in that text. */
  readonly index: number;
  /** What to write instead. */
  readonly remedy?: string;

  constructor(message: string, index: number, remedy?: string) {
    super(message);
    this.index = index;
    this.remedy = remedy;
  }
}

/** A piece of a YAML string. `index` is where `name` or `source` starts in it. */
export type Segment =
  | { readonly kind: 'text'; readonly text: string }
  | {
      readonly kind: 'placeholder';
      readonly name: string;
      readonly fallback: string | undefined;
      readonly index: number;
    }
  | { readonly kind: 'expression'; readonly source: string; readonly index: number };

/** Literal text, its placeholders filled in, and the expressions to evaluate for each message. */
export type TemplateParts = readonly (string | Expression)[];
