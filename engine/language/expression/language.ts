import { describeError, Failure, SetupError } from '../../core/failure.ts';
import type { ValueMap } from '../../core/value.ts';
import { ValueError } from '../../core/value-error.ts';
import { limited, TooMuchWork } from '../../core/work.ts';
import { createCompiler } from './compile.ts';
import type { Cell, Names } from './compiler.ts';
import type { CompileListener } from './expression.ts';
import {
  type Expression,
  type FunctionDeclaration,
  type Host,
  type Language,
  type Scope,
  SyntaxProblem,
} from './expression.ts';
import { bindFunctions } from './functions.ts';
import { type Operand, toValue, truth } from './operands/operand.ts';
import { parseExpression } from './syntax.ts';
import { checkTypes } from './type-check.ts';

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
const NO_SCOPE = {} as Scope;
const QUOTED_LENGTH = 120;

interface LanguageOptions {
  readonly host: Host;
  /** Names that are the same for every message. The keys of `config` are checked at once. */
  readonly constants?: ValueMap;
  readonly functions: readonly FunctionDeclaration[];
  /** The variables in scope, if they are not those of a message. */
  readonly variables?: readonly string[];
}

export function createLanguage(options: LanguageOptions): Language {
  const { host, constants = {}, functions: declarations, variables = MESSAGE_VARIABLES } = options;
  const functions = bindFunctions(declarations, host);

  function read(source: string, own: Pick<Names, 'variables' | 'locals' | 'listener'>) {
    const syntax = parseExpression(source);
    const names = { constants, functions, ...own };
    const evaluate = createCompiler(syntax, names).strict(syntax.tree);
    return { evaluate, type: checkTypes(syntax, names) };
  }

  function compile<T>(
    source: string,
    more: readonly string[],
    listener: CompileListener | undefined,
    finish: (operand: Operand) => T,
  ) {
    const names = { variables: [...variables, ...more], locals: new Map(), listener };
    const { evaluate, type } = read(source, names);
    const expression: Expression<T> = (scope) => {
      try {
        return finish(limited(evaluate, scope, dataOf));
      } catch (error) {
        throw toExpressionFailure(error, source);
      }
    };
    return { expression, type };
  }

  return {
    constants,
    body(source, parameters, listener) {
      // A function cannot recurse and evaluation is synchronous, so all calls can share the cells.
      const cells = parameters.map((): Cell => ({ value: null }));
      const locals = new Map(cells.map((cell, index) => [parameters[index] as string, cell]));
      const { evaluate } = read(source, { variables: [], locals, listener });
      return (...operands: Operand[]) => {
        for (let at = 0; at < cells.length; at++) (cells[at] as Cell).value = operands[at];
        return evaluate(NO_SCOPE);
      };
    },
    expression: (source, more = [], listener) =>
      compile(source, more, listener, toValue).expression,
    condition(source, more = [], listener) {
      const { expression, type } = compile(source, more, listener, truth);
      if (type === 'bool' || type === 'dyn') return expression;
      const remedy = 'Compare it with something, or test it with `hasText(…)`.';
      throw new SyntaxProblem(
        `A condition must be true or false, but this is a ${type}.`,
        0,
        remedy,
      );
    },
  };
}

/** The allowance of steps grows with the size of these parts of a message. */
const dataOf = ({ payload, headers, vars }: Scope) => [payload, headers, vars];

function toExpressionFailure(error: unknown, source: string): Failure {
  if (error instanceof Failure && !(error instanceof TooMuchWork)) return error;
  const flat = source.replace(/\s+/g, ' ');
  const quoted = flat.length > QUOTED_LENGTH ? `${flat.slice(0, QUOTED_LENGTH)}…` : flat;
  if (error instanceof TooMuchWork) return new TooMuchWork(`\`${quoted}\``);
  const known = error instanceof ValueError || error instanceof SetupError;
  const cause = (known ? error.message : describeError(error)).replace(/\.$/, '');
  const repeats = cause.startsWith(`\`${flat}\``);
  return new Failure('expression', repeats ? `${cause}.` : `In \`${quoted}\`, ${cause}.`);
}
