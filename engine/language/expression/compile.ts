/**
 * Compiles a CEL syntax tree into closures. The library only parses: its evaluator tells types by
 * `constructor`, which in a message is an ordinary key, and its errors quote data. Names are
 * resolved while compiling, so a misspelt one is found at start-up.
 *
 * Data must not be able to make an expression run for ever, so evaluation spends steps from the
 * allowance in `core/work.ts`. Loops spend for each item (`loops.ts`). Calls spend by the size of
 * their data, but only inside a loop (`call-cost.ts`), so that simple expressions stay cheap.
 */
import type { ASTNode } from '@marcbachmann/cel-js';
import { nearest } from '../../core/nearest.ts';
import { ValueError } from '../../core/value-error.ts';
import { spend, TooMuchWork } from '../../core/work.ts';
import { compileCall } from './calls.ts';
import { compileCollection } from './collections.ts';
import type { Compiler, Evaluate, Names } from './compiler.ts';
import { SyntaxProblem } from './expression.ts';
import { STEPS_PER_ERROR } from './loops.ts';
import { macros } from './macros.ts';
import { isPlainMap, lookUp, type Operand, truth, types } from './operands/operand.ts';
import { binaryOperators, negate } from './operands/operators.ts';
import { type CelCall, type CelSyntax, callOf, literalOf } from './syntax.ts';

type MemberAccess = Extract<ASTNode, { op: '.' | '.?' | '[]' | '[?]' }>;

const knownKeys = new Map([
  ['request', ['method', 'path', 'params', 'query', 'headers', 'ip', 'session']],
  ['error', ['code', 'message', 'status', 'flow', 'step', 'transient', 'final']],
]);

/** Each variable has its own closure, since V8 optimises a read that always has the same key. */
const commonVariables = new Map<string, Evaluate>([
  ['payload', (scope) => scope.payload],
  ['headers', (scope) => scope.headers],
  ['vars', (scope) => scope.vars],
  ['timestamp', (scope) => scope.timestamp],
]);

const { timestamp, duration, ...simpleTypes } = types;
const typeNames = {
  ...simpleTypes,
  google: { protobuf: { Timestamp: timestamp, Duration: duration } },
};

const isAccess = (node: ASTNode): node is MemberAccess =>
  ['.', '.?', '[]', '[?]'].includes(node.op);

export function createCompiler(syntax: CelSyntax, names: Names): Compiler {
  const compiler: Compiler = {
    syntax,
    names,
    isOptional,
    strict(node) {
      const evaluate = compile(node);
      return isOptional(node) ? (scope) => evaluate(scope) ?? null : evaluate;
    },
    lenient: (node) => (isAccess(node) ? access(node, true) : compile(node)),
    typed: (node) =>
      node.op === 'list' || node.op === 'map'
        ? compileCollection(node, compiler, true)
        : strict(node),
    binding: (name, cell) =>
      createCompiler(syntax, { ...names, locals: new Map([...names.locals, [name, cell]]) }),
  };
  const { strict } = compiler;

  function isOptional(node: ASTNode): boolean {
    if (isAccess(node)) return node.op.includes('?') || isOptional(node.args[0]);
    if (node.op === '?:') return isOptional(node.args[1]) || isOptional(node.args[2]);
    if (node.op === 'id') return Boolean(names.locals.get(node.args)?.optional);
    return Boolean(macros.get(callOf(node, names.locals)?.name ?? '')?.optional);
  }

  function variable(name: string, at: number): Evaluate {
    const cell = names.locals.get(name);
    if (cell) return () => cell.value;
    if (Object.hasOwn(names.constants, name)) return constantly(names.constants[name]);
    if (names.variables.includes(name))
      return commonVariables.get(name) ?? ((scope) => scope[name as 'payload']);
    if (Object.hasOwn(typeNames, name)) return constantly(lookUp(typeNames, name));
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
    if (holder.args === 'vars') names.listener?.({ kind: 'variable', name: key, index: at });
    const constant = holder.args === 'config' && names.constants.config;
    const known = isPlainMap(constant) ? Object.keys(constant) : knownKeys.get(holder.args);
    if (!known || known.includes(key)) return;
    const near = nearest(key, known);
    const otherwise = constant ? 'Declare it under `config`.' : `It has ${known.join(', ')}.`;
    const remedy = near ? `Did you mean \`${near}\`?` : otherwise;
    throw new SyntaxProblem(`\`${holder.args}\` has no key \`${key}\`.`, at, remedy);
  }

  function keyOf({ args: [holder, written], end }: MemberAccess): string | Evaluate {
    if (typeof written !== 'string') {
      if (written.op === 'value')
        checkKey(holder, String(literalOf(written, syntax)), written.start);
      return strict(written);
    }
    const at = end - written.length;
    const name = String(syntax.literals.get(at) ?? written);
    checkKey(holder, name, at);
    return name;
  }

  /** Returns the keys of a fixed chain such as `payload.a['b']`, or undefined for anything else. */
  function pathOf(node: ASTNode): string[] | undefined {
    if (node.op === 'id') return names.locals.has(node.args) ? undefined : [node.args];
    if (!isAccess(node)) return undefined;
    const [holder, written] = node.args;
    const key =
      typeof written === 'string'
        ? (syntax.literals.get(node.end - written.length) ?? written)
        : literalOf(written, syntax);
    const before = typeof key === 'string' && pathOf(holder);
    return before ? [...before, key] : undefined;
  }

  function access(node: MemberAccess, isLenient: boolean): Evaluate {
    const [inner] = node.args;
    const holder = isAccess(inner) ? access(inner, isLenient) : compile(inner);
    const key = keyOf(node);
    const path = pathOf(node);
    const written = node.args[1];
    const index = typeof written === 'string' ? node.end - written.length : written.start;
    if (path)
      names.listener?.({ kind: 'member', path, index, optional: isLenient || isOptional(node) });
    const find: Evaluate =
      typeof key === 'string'
        ? memberOf(holder, key)
        : (scope) => lookUp(holder(scope), key(scope));
    if (isLenient || isOptional(node)) return find;
    const missing = `\`${syntax.source.slice(node.start, node.end)}\` is missing`;
    return (scope) => {
      const found = find(scope);
      if (found === undefined) throw new ValueError(missing);
      return found;
    };
  }

  /** Reports `'name' in map` to the listener as an optional read of that member, like `has`. */
  function reportKeyTest([sought, holder]: readonly [ASTNode, ASTNode]): void {
    const [key, before] = [literalOf(sought, syntax), pathOf(holder)];
    if (typeof key !== 'string' || !before) return;
    names.listener?.({
      kind: 'member',
      path: [...before, key],
      index: sought.start,
      optional: true,
    });
  }

  /** Compiles `&&` or `||`. If one side decides the result, CEL ignores an error on the other. */
  function logical(decisive: boolean, [left, right]: readonly [ASTNode, ASTNode]): Evaluate {
    const [first, second] = [strict(left), strict(right)];
    return (scope) => {
      try {
        if (truth(first(scope)) === decisive) return decisive;
      } catch (error) {
        if (error instanceof TooMuchWork) throw error;
        spend(STEPS_PER_ERROR);
        if (second(scope) === decisive) return decisive;
        throw error;
      }
      return truth(second(scope));
    };
  }

  /** The closure returns `undefined` for an optional that has no value. */
  function compile(node: ASTNode): Evaluate {
    if (isAccess(node)) return access(node, false);
    switch (node.op) {
      case 'value':
        return constantly(literalOf(node, syntax));
      case 'id':
        return variable(node.args, node.start);
      case 'call':
      case 'rcall': {
        const call = callOf(node, names.locals) as CelCall;
        return macros.get(call.name)?.compile(call.args, compiler) ?? compileCall(call, compiler);
      }
      case 'list':
      case 'map':
        return compileCollection(node, compiler, false);
      case '?:': {
        const [test, yes, no] = [
          strict(node.args[0]),
          compile(node.args[1]),
          compile(node.args[2]),
        ];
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
        return (scope) => negate(operand(scope));
      }
      default: {
        if (node.op === 'in') reportKeyTest(node.args);
        const operate = binaryOperators[node.op];
        const [left, right] = [strict(node.args[0]), strict(node.args[1])];
        return (scope) => operate(left(scope), right(scope));
      }
    }
  }

  return compiler;
}

function memberOf(holder: Evaluate, name: string): Evaluate {
  // Only a name that objects inherit, such as `constructor`, needs the slower own-key look-up.
  if (name in Object.prototype) return (scope) => lookUp(holder(scope), name);
  return (scope) => {
    const map = holder(scope);
    return isPlainMap(map) ? map[name] : undefined;
  };
}

function constantly(operand: Operand): Evaluate {
  return () => operand;
}
