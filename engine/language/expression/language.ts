import { describeError, Failure, SetupError } from '../../core/failure.ts';
import type { ValueMap } from '../../core/value.ts';
import { limited, TooMuchWork } from '../../core/work.ts';
import { bindFunctions } from './calls.ts';
import { parseExpression } from './check.ts';
import { createCompiler } from './compile.ts';
import type { Listener } from './expression.ts';
import {
  type Expression,
  type FunctionDeclaration,
  type Host,
  type Language,
  type Scope,
  SyntaxProblem,
} from './expression.ts';
import { type Operand, toValue, truth, Undefined } from './operand.ts';

const MESSAGE_VARIABLES = [
  'payload',
  'headers',
  'vars',
  'id',
  'timestamp',
  'attempt',
  'request',
  'error',
];
/** Most expressions are like this, and have no types that could clash. */
const PLAIN_ACCESS = /^[\w.]+$/;
const NO_SCOPE = {} as Scope;
const QUOTED_LENGTH = 120;

export interface LanguageOptions {
  readonly host: Host;
  /** Names that are the same for every message. The keys of `config` are checked at once. */
  readonly constants?: ValueMap;
  /** Languages that are given the same list share a parser. */
  readonly functions: readonly FunctionDeclaration[];
  /** In place of those of a message. */
  readonly variables?: readonly string[];
}

export function createLanguage(options: LanguageOptions): Language {
  const { host, constants = {}, functions: declarations, variables = MESSAGE_VARIABLES } = options;
  const functions = bindFunctions(declarations, host);

  function compile<T>(
    source: string,
    more: readonly string[],
    listener: Listener | undefined,
    finish: (operand: Operand) => T,
  ) {
    const { tree, check } = parseExpression(source, declarations);
    const names = {
      variables: [...variables, ...more],
      constants,
      functions,
      locals: new Map(),
      listener,
    };
    const evaluate = createCompiler(names).strict(tree);
    const expression: Expression<T> = (scope) => {
      try {
        return finish(limited(evaluate, scope, dataOf));
      } catch (error) {
        throw explained(error, source);
      }
    };
    return { expression, check };
  }

  return {
    constants,
    body(source, parameters, listener) {
      const { tree, check } = parseExpression(source, declarations);
      // It cannot call itself, and evaluation is synchronous, so one cell serves every call.
      const cells = parameters.map((): { value: Operand } => ({ value: null }));
      const locals = new Map(cells.map((cell, index) => [parameters[index] as string, cell]));
      const names = { variables: [], constants, functions, locals, listener };
      const evaluate = createCompiler(names).strict(tree);
      check();
      return (...operands: Operand[]) => {
        for (const [index, cell] of cells.entries()) cell.value = operands[index];
        return evaluate(NO_SCOPE);
      };
    },
    expression(source, more = [], listener) {
      const { expression, check } = compile(source, more, listener, toValue);
      if (!PLAIN_ACCESS.test(source)) check();
      return expression;
    },
    condition(source, more = [], listener) {
      const { expression, check } = compile(source, more, listener, truth);
      const type = check();
      if (type === 'bool' || type === 'dyn' || type.startsWith('optional')) return expression;
      const remedy = 'Compare it with something, or test it with `hasText(…)`.';
      throw new SyntaxProblem(
        `A condition must be true or false, but this is a ${type}.`,
        0,
        remedy,
      );
    },
  };
}

/** What the size of a message is judged by. */
const dataOf = ({ payload, headers, vars }: Scope) => [payload, headers, vars];

function explained(error: unknown, source: string): Failure {
  if (error instanceof Failure && !(error instanceof TooMuchWork)) return error;
  const flat = source.replace(/\s+/g, ' ');
  const quoted = flat.length > QUOTED_LENGTH ? `${flat.slice(0, QUOTED_LENGTH)}…` : flat;
  if (error instanceof TooMuchWork) return new TooMuchWork(`\`${quoted}\``);
  const known = error instanceof Undefined || error instanceof SetupError;
  const cause = (known ? error.message : describeError(error)).replace(/\.$/, '');
  const repeats = cause.startsWith(`\`${flat}\``);
  return new Failure('expression', repeats ? `${cause}.` : `In \`${quoted}\`, ${cause}.`);
}
