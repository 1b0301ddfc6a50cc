import type { ASTNode } from '@marcbachmann/cel-js';
import { nearest } from '../../core/nearest.ts';
import { setMember, type Value } from '../../core/value.ts';
import { spend } from '../../core/work.ts';
import { compileCall } from './calls.ts';
import type { Compiler, Names } from './compiler.ts';
import { SyntaxProblem } from './expression.ts';
import { compileMacro, STEPS_PER_ERROR } from './macros.ts';
import {
  type Evaluate,
  isNumeric,
  isPlainMap,
  lookUp,
  type Operand,
  toValue,
  truth,
  Undefined,
} from './operand.ts';
import { binaryOperators } from './operators.ts';
import { standard } from './standard.ts';

type Access = Extract<ASTNode, { op: '.' | '.?' | '[]' | '[?]' }>;

const knownKeys = new Map([
  ['request', ['method', 'path', 'params', 'query', 'headers', 'ip', 'session']],
  ['error', ['code', 'message', 'status', 'flow', 'step', 'transient', 'final']],
]);
const TYPE_NAMES = ['bool', 'bytes', 'double', 'int', 'list', 'map', 'null_type', 'string', 'uint'];
const negate = standard('-', '-a');

const isAccess = (node: ASTNode): node is Access => ['.', '.?', '[]', '[?]'].includes(node.op);

function isOptional(node: ASTNode): boolean {
  return isAccess(node) && (node.op.includes('?') || isOptional(node.args[0]));
}

/**
 * Turns the library's syntax tree into closures. The library's own evaluator tells types by
 * `constructor`, which to us is a key like any other, and its errors quote data.
 */
export function createCompiler(names: Names): Compiler {
  const compiler: Compiler = {
    names,
    strict,
    lenient: (node) => (isAccess(node) ? access(node, true) : strict(node)),
    binding: (name, cell) =>
      createCompiler({ ...names, locals: new Map([...names.locals, [name, cell]]) }),
  };

  function variable(name: string, at: number): Evaluate {
    const cell = names.locals.get(name);
    if (cell) return () => cell.value;
    const constant = lookUp(names.constants, name);
    if (constant !== undefined) return () => constant;
    if (names.variables.includes(name)) return (scope) => scope[name as 'payload'];
    if (TYPE_NAMES.includes(name)) return constantly(standard(name, name)());
    const known = [...names.locals.keys(), ...names.variables, ...Object.keys(names.constants)];
    const near = nearest(name, known);
    const remedy = near
      ? `Did you mean \`${near}\`?`
      : name === 'env'
        ? 'Declare the variable under `config`, and write `config.name` here.'
        : `The variables here are ${known.join(', ')}. Text goes in quotes.`;
    throw new SyntaxProblem(`There is no variable \`${name}\`.`, at, remedy);
  }

  function checkKey(holder: ASTNode, key: string, at: number): void {
    if (holder.op !== 'id' || names.locals.has(holder.args)) return;
    if (holder.args === 'vars') names.listener?.('variable', key, at);
    const constant = holder.args === 'config' && names.constants.config;
    const known = isPlainMap(constant) ? Object.keys(constant) : knownKeys.get(holder.args);
    if (!known || known.includes(key)) return;
    const near = nearest(key, known);
    const otherwise = constant ? 'Declare it under `config`.' : `It has ${known.join(', ')}.`;
    const remedy = near ? `Did you mean \`${near}\`?` : otherwise;
    throw new SyntaxProblem(`\`${holder.args}\` has no key \`${key}\`.`, at, remedy);
  }

  function access(node: Access, forgiving: boolean): Evaluate {
    const [inner, written] = node.args;
    const holder = isAccess(inner) ? access(inner, forgiving) : strict(inner);
    if (typeof written === 'string') checkKey(inner, written, node.end - written.length);
    else if (written.op === 'value') checkKey(inner, String(written.args), written.start);
    const key = typeof written === 'string' ? constantly(written) : strict(written);
    if (forgiving || isOptional(node)) return (scope) => lookUp(holder(scope), key(scope));
    const missing = `\`${node.input.slice(node.start, node.end)}\` is missing`;
    return (scope) => {
      const found = lookUp(holder(scope), key(scope));
      if (found === undefined) throw new Undefined(missing);
      return found;
    };
  }

  /** As CEL has it, one side that decides the matter outweighs an error on the other. */
  function logical(decisive: boolean, [left, right]: readonly [ASTNode, ASTNode]): Evaluate {
    const [first, second] = [strict(left), strict(right)];
    return (scope) => {
      try {
        if (truth(first(scope)) === decisive) return decisive;
      } catch (error) {
        if (!(error instanceof Undefined)) throw error;
        spend(STEPS_PER_ERROR);
        if (second(scope) === decisive) return decisive;
        throw error;
      }
      return truth(second(scope));
    };
  }

  function strict(node: ASTNode): Evaluate {
    if (isAccess(node)) {
      const evaluate = access(node, false);
      return isOptional(node) ? (scope) => evaluate(scope) ?? null : evaluate;
    }
    switch (node.op) {
      case 'value':
        return constantly(node.args);
      case 'id':
        return variable(node.args, node.start);
      case 'call':
      case 'rcall':
        return compileMacro(node, compiler) ?? compileCall(node, compiler);
      case 'list': {
        const items = node.args.map(strict);
        return once(node.args, (scope) => items.map((item) => toValue(item(scope))));
      }
      case 'map': {
        const entries = node.args.map(([key, value]) => [strict(key), strict(value)] as const);
        return once(node.args.flat(), (scope) => {
          const map: Record<string, Value> = {};
          for (const [key, value] of entries) {
            setMember(map, String(toValue(key(scope))), toValue(value(scope)));
          }
          return map;
        });
      }
      case '?:': {
        const [test, yes, no] = [strict(node.args[0]), strict(node.args[1]), strict(node.args[2])];
        return (scope) => (truth(test(scope)) ? yes(scope) : no(scope));
      }
      case '&&':
      case '||':
        return logical(node.op === '||', node.args);
      case '!_': {
        const operand = strict(node.args);
        return (scope) => !truth(operand(scope));
      }
      case '-_': {
        const operand = strict(node.args);
        return (scope) => {
          const value = operand(scope);
          return isNumeric(value) ? -value : negate(value);
        };
      }
      default: {
        const operate = binaryOperators[node.op];
        const [left, right] = [strict(node.args[0]), strict(node.args[1])];
        return (scope) => operate(left(scope), right(scope));
      }
    }
  }

  return compiler;
}

/** A list or a map of nothing but literals is built only once. */
function once(parts: readonly ASTNode[], build: Evaluate): Evaluate {
  if (parts.some(({ op }) => op !== 'value')) return build;
  let built: Operand;
  return (scope) => (built ??= build(scope));
}

function constantly(operand: Operand): Evaluate {
  return () => operand;
}
