/** The scripts in round brackets of a JSONPath Plus path, which its safe evaluator runs. */
import { spend } from '../../core/work.ts';
import { SyntaxProblem } from '../expression/expression.ts';

const STEPS_PER_RUN = 100;
/** The library reads a filter inside a filter only in this form. */
const NESTED = /^\?\(@(?:\.\w+)?\[(\?\(.*\))\]\)$/;
/** What the library writes for `@`, `@parent` and the like. */
const VARIABLE = /^_\$_/;
const REMEDY =
  "Write a script such as `?(@.kind === 'a' && @.count > @root.least)`, with text in quotes.";

interface SafeScript {
  readonly ast: object;
  runInNewContext(context: object): unknown;
}

export interface PlusMatch {
  readonly value: unknown;
  readonly parent: object | null;
  readonly parentProperty: string | null;
}

/** The library's declarations omit its safe evaluator and its result, so they are typed here. */
export interface JsonPathPlus {
  (options: {
    path: string;
    json: unknown;
    sandbox: object;
    resultType?: 'all';
    eval(code: string, sandbox: object): unknown;
  }): PlusMatch[] | undefined;
  /** The library's cache of parsed segments, by path. */
  readonly cache: Record<string, readonly string[]>;
  readonly prototype: { safeVm: { Script: new (code: string) => SafeScript } };
}

export interface Script {
  readonly written: string;
  readonly safe: SafeScript;
  /** Whether the script has a call and uses `@root` or `@parent`, so a run may read everything. */
  readonly isCostly: boolean;
}

interface ScriptContext {
  readonly scripts: ReadonlyMap<string, Script>;
  readonly size: number;
  readonly _$_v: unknown;
}

function nodesOf(node: unknown): Record<string, unknown>[] {
  if (typeof node !== 'object' || node === null) return [];
  const own = node as Record<string, unknown>;
  const below = Object.entries(own).filter(([key]) => key !== 'property' || own.computed);
  return [own, ...below.flatMap(([, each]) => nodesOf(each))];
}

/** Describes a part of a script that would fail, or give the same answer, for every item. */
function mistakeIn({ type, name, value }: Record<string, unknown>): string | undefined {
  if (type === 'AssignmentExpression') return '`=` assigns, and does not compare';
  if (type === 'Compound') return 'it is not one expression';
  if (type === 'Identifier' && !VARIABLE.test(String(name)))
    return `\`${name}\` means nothing here`;
  const isRounded = typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return isRounded ? 'it would round this number' : undefined;
}

/** Returns the script, keyed by the rewritten code that the library will pass to `runScript`. */
export function compileScript(
  written: string,
  index: number,
  engine: JsonPathPlus,
): [string, Script] {
  const inner = NESTED.exec(written)?.[1];
  if (inner) return compileScript(inner, index, engine);
  const invalid = (cause: string) =>
    new SyntaxProblem(`This is not a valid script of JSONPath Plus: ${cause}.`, index, REMEDY);

  let code = '';
  let safe: SafeScript;
  try {
    // The library rewrites a script before it runs it, and a trial run captures that code.
    engine({
      path: `$[${written}]`,
      json: [0],
      sandbox: { note: (text: string) => (code = text) },
      eval: noteScript,
    });
    safe = new engine.prototype.safeVm.Script(code);
  } catch (error) {
    throw invalid((error as Error).message.replace(/ at character \d+$/, ''));
  }
  const nodes = nodesOf(safe.ast);
  const mistake = nodes.map(mistakeIn).find(Boolean);
  if (mistake) throw invalid(mistake);
  const calls = nodes.some(({ type }) => type === 'CallExpression');
  return [code, { written, safe, isCostly: calls && /@(?:root|parent)\b/.test(written) }];
}

function noteScript(code: string, context: object): string {
  (context as { note(text: string): void }).note(code);
  return '0';
}

/** As in RFC 9535, an item that lacks a member does not match. Any other error is a failure. */
function resultOf({ safe }: Script, context: ScriptContext): unknown {
  try {
    return safe.runInNewContext(context);
  } catch (error) {
    if (/^Cannot read properties of (?:undefined|null) /.test((error as Error).message))
      return undefined;
    throw error;
  }
}

/** The library calls this as its `eval`, once for each item. */
export function runScript(code: string, given: object): unknown {
  const context = given as ScriptContext;
  const script = context.scripts.get(code) as Script;
  spend(STEPS_PER_RUN + (script.isCostly ? context.size / 16 : 0));
  const value = resultOf(script, context);
  if (script.written.startsWith('?')) return value;
  // The library would parse a computed key as more path. A leading backtick makes it a plain key.
  const key = String(value);
  return Object.hasOwn(Object(context._$_v), key) ? `\`${key}` : '\0';
}
