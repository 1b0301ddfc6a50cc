import { nearest } from '../../core/nearest.ts';
import { ValueError } from '../../core/value-error.ts';
import { isRepeated } from '../../core/work.ts';
import { type Run, withCost } from './call-cost.ts';
import type { Compiler, Evaluate, Functions, Overload } from './compiler.ts';
import { evaluateAll, SyntaxProblem } from './expression.ts';
import { standardFunctions } from './functions.ts';
import { macros } from './macros.ts';
import { cannotTake, type Operand } from './operands/operand.ts';
import type { ParameterType } from './parameters.ts';
import { type CelCall, literalOf } from './syntax.ts';

const bare = (name: string) => name.replace(/^\./, '');

/** Whether CEL has a function or a macro of this name, in which case a project cannot define it. */
export const isStandardFunction = (name: string) => macros.has(name) || standardFunctions.has(name);

const allNamed = (name: string, functions: Functions) =>
  standardFunctions.get(name) ?? functions.get(name) ?? [];

export function overloadsFor({ name, args }: CelCall, functions: Functions): readonly Overload[] {
  return allNamed(name, functions).filter(({ parameters }) => parameters.length === args.length);
}

/** Converts the arguments for an overload, or returns undefined if it takes other types. */
function convertArguments(
  { parameters }: Overload,
  operands: readonly Operand[],
): Operand[] | undefined {
  const taken = operands.slice();
  for (let at = 0; at < taken.length; at++) {
    taken[at] = (parameters[at] as ParameterType).take(taken[at]);
    if (taken[at] === undefined) return undefined;
  }
  return taken;
}

function dispatch(name: string, overloads: readonly Overload[]): Run {
  return (operands) => {
    let cause = '';
    for (const overload of overloads) {
      let taken: Operand[] | undefined;
      try {
        taken = convertArguments(overload, operands);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        cause ||= `: ${error.message}`;
      }
      if (taken)
        return (taken.length === 1 ? overload.run(taken[0]) : overload.run(...taken)) ?? null;
    }
    throw new ValueError(cannotTake(name, operands).message + cause);
  };
}

function unknownCall({ name, at }: CelCall, functions: Functions): SyntaxProblem {
  const isMethod = name.startsWith('.');
  const known = [...standardFunctions.keys(), ...macros.keys(), ...functions.keys()];
  if (known.includes(name)) {
    const signatures = allNamed(name, functions).map(({ signature }) => `\`${signature}\``);
    const remedy = signatures[0]
      ? `It is ${signatures.join(' or ')}.`
      : 'See the function reference.';
    return new SyntaxProblem(`\`${bare(name)}\` takes another number of arguments.`, at, remedy);
  }
  const [near, other] = [isMethod, !isMethod].map((method) =>
    nearest(bare(name), known.filter((each) => each.startsWith('.') === method).map(bare)),
  );
  const otherForm = other && (isMethod ? `\`${other}(value)\`` : `\`value.${other}(…)\``);
  const guess = other === bare(name) || !near ? otherForm : `\`${near}\``;
  const remedy = guess ? `Did you mean ${guess}?` : 'See the function reference.';
  return new SyntaxProblem(`There is no function \`${bare(name)}\`.`, at, remedy);
}

/** Parses literal zones, patterns and times while compiling, to warn of one that is invalid. */
function checkLiterals(
  { name, args }: CelCall,
  overloads: readonly Overload[],
  compiler: Compiler,
) {
  for (const [index, node] of args.entries()) {
    const literal = literalOf(node, compiler.syntax);
    if (typeof literal !== 'string') continue;
    let problem: ValueError | undefined;
    const isTaken = overloads.some(({ parameters }) => {
      try {
        return parameters[index]?.take(literal) !== undefined;
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        problem ??= error;
        return false;
      }
    });
    if (isTaken || !problem) continue;
    const message = `\`${bare(name)}\` cannot take this text: ${problem.message}.`;
    compiler.names.listener?.({ kind: 'doubt', message, index: node.start });
  }
}

export function compileCall(call: CelCall, compiler: Compiler): Evaluate {
  const { name, args, at } = call;
  const { functions, listener } = compiler.names;
  const definedBy = functions.get(name)?.[0]?.definedBy;
  if (definedBy) {
    const message = `\`${name}\` is defined by ${definedBy.join(' and by ')}, so it is unclear which is meant.`;
    throw new SyntaxProblem(message, at, 'Define it under `functions` in this project.');
  }
  const overloads = overloadsFor(call, functions);
  if (overloads.length === 0) throw unknownCall(call, functions);
  checkLiterals(call, overloads, compiler);
  listener?.({ kind: 'function', name, index: at });
  const run = dispatch(bare(name), overloads);
  const counted = withCost(bare(name), run);
  const operands = args.map(name === '.format' ? compiler.typed : compiler.strict);
  return (scope) => (isRepeated() ? counted : run)(evaluateAll(operands, scope));
}
