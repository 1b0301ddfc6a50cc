/**
 * Infers the types in an expression, to reject at start-up what could never work, such as
 * `config.limit > 5`, where a setting is text. Types are known only for literals, settings and the
 * results of operators and functions. All else, including every part of a message, is `dyn`, which
 * passes if any type could fit. So an expression that passes can still fail on a message.
 */
import type { ASTNode, BinaryOperator } from '@marcbachmann/cel-js';
import { overloadsFor } from './calls.ts';
import type { Names } from './compiler.ts';
import { SyntaxProblem } from './expression.ts';
import { loops, UNFIT_FOR_KEY } from './loops.ts';
import { macros } from './macros.ts';
import { type TypeName, typeOf } from './operands/operand.ts';
import { type CelCall, type CelSyntax, callOf, literalOf } from './syntax.ts';

/** A name of a type, or `dyn`. */
type StaticType = string;

const TEXT_MAPS = ['config', 'env'];
const BOOLEAN_MACROS = /^(?:has|hasText|\.?matches|\.hasValue|\.all|\.exists(?:_one|One)?)$/;
const BINDING_MACROS = /^(?:cel\.bind|\.opt(?:Flat)?Map)$/;

const kindOf = (type: StaticType) => (/^(?:u?int|double)$/.test(type) ? 'number' : type);
/** A message holds values of these types as text. */
const STORED_AS_TEXT = ['bytes', 'timestamp', 'duration'];
const MESSAGE_KINDS = ['null_type', 'bool', 'number', 'string', 'list', 'map'];
const ORDERED = ['number', 'string', 'bool', ...STORED_AS_TEXT];

function areAlike(a: StaticType, b: StaticType): boolean {
  return (
    a === b ||
    ([a, b].includes('string') && STORED_AS_TEXT.some((type) => type === a || type === b))
  );
}

/** The result types of `+` and `-` on operands that are not numbers. */
const results: Readonly<Record<string, StaticType>> = {
  'string + string': 'string',
  'string + bytes': 'string',
  'bytes + string': 'string',
  'bytes + bytes': 'bytes',
  'list + list': 'list',
  'timestamp + duration': 'timestamp',
  'duration + timestamp': 'timestamp',
  'duration + duration': 'duration',
  'timestamp - duration': 'timestamp',
  'timestamp - timestamp': 'duration',
  'duration - duration': 'duration',
};

/** Returns the type of the result, or undefined if the operator never takes these operands. */
function resultOf(operator: BinaryOperator, a: StaticType, b: StaticType): StaticType | undefined {
  if (a === 'dyn' || b === 'dyn') {
    // A message holds no time or duration, so `payload.n - config.limit` can never work.
    const candidates = (type: StaticType) =>
      type !== 'dyn'
        ? [type]
        : [a, b].includes('string')
          ? MESSAGE_KINDS
          : [...MESSAGE_KINDS, ...STORED_AS_TEXT];
    const fits = candidates(a).some((left) =>
      candidates(b).some((right) => resultOf(operator, left, right)),
    );
    if (!fits) return undefined;
    return /[<>=n]/.test(operator) ? 'bool' : 'dyn';
  }
  if (operator === 'in') return ['list', 'map'].includes(b) ? 'bool' : undefined;
  if (operator === '==' || operator === '!=') {
    return [a, b].includes('null_type') || areAlike(a, b) ? 'bool' : undefined;
  }
  if (/[<>]/.test(operator)) return areAlike(a, b) && ORDERED.includes(a) ? 'bool' : undefined;
  if (a === 'number' && b === 'number') return 'double';
  const isTimed = /[+-]/.test(operator) && a !== b && areAlike(a, b);
  return results[`${a} ${operator} ${b}`] ?? (isTimed ? 'dyn' : undefined);
}

function mismatch(what: string, { start }: Pick<ASTNode, 'start'>): SyntaxProblem {
  return new SyntaxProblem(
    `The types can never fit: ${what}.`,
    start,
    'Convert one side with `int(…)`, `double(…)` or `string(…)`. Settings are always text.',
  );
}

/** Returns the expression's type, or `dyn`. The expression must have compiled already. */
export function checkTypes(syntax: CelSyntax, { functions, locals: given }: Names): StaticType {
  let locals: ReadonlyMap<string, unknown> = given;

  function truth(node: ASTNode): StaticType {
    const type = infer(node);
    if (type === 'bool' || type === 'dyn') return 'bool';
    throw mismatch(`true or false is needed, not ${type}`, node);
  }

  function ofGroups(key: ASTNode): StaticType {
    const type = infer(key);
    if (!UNFIT_FOR_KEY.includes(type)) return 'map';
    throw new SyntaxProblem(
      `The key of a group cannot be ${type === 'null_type' ? 'null' : `a ${type}`}.`,
      key.start,
      'Give text, a number or a boolean. To group by several values, write `toJson([a, b])`.',
    );
  }

  function ofMacro({ name, args }: CelCall): StaticType {
    const outer = locals;
    const binds = name in loops || BINDING_MACROS.test(name);
    const variables = binds ? args.slice(name === 'cel.bind' ? 0 : 1, -1) : [];
    const bound = variables.flatMap(({ op, args }) => (op === 'id' ? [[args, null] as const] : []));
    locals = new Map([...outer, ...bound]);
    const [first = 'dyn'] = args.map(infer);
    if (name in loops && /all|exists|filter/.test(name)) truth(args.at(-1) as ASTNode);
    locals = outer;
    if (name in loops && !['dyn', 'list', 'map'].includes(first)) {
      throw mismatch(`${first}${name}(…)`, args[0] as ASTNode);
    }
    if (name === '.groupBy') return ofGroups(args.at(-1) as ASTNode);
    if (name === '.map' || name === '.filter') return 'list';
    return BOOLEAN_MACROS.test(name) ? 'bool' : 'dyn';
  }

  function ofCall(call: CelCall, node: ASTNode): StaticType {
    if (macros.has(call.name)) return ofMacro(call);
    const found = call.args.map(infer);
    const fitting = overloadsFor(call, functions).filter(({ parameters }) =>
      found.every(
        (type, at) => type === 'dyn' || (parameters[at]?.types?.includes(type as TypeName) ?? true),
      ),
    );
    const [result, other] = new Set(fitting.map((overload) => overload.result));
    if (result) return other ? 'dyn' : result.replace('number', 'double');
    const receiver = call.name.startsWith('.') ? found.shift() : '';
    throw mismatch(`'${receiver}${call.name}(${found.join(', ')})'`, node);
  }

  function ofBinary(
    operator: BinaryOperator,
    [left, right]: readonly [ASTNode, ASTNode],
  ): StaticType {
    const [a, b] = [infer(left), infer(right)];
    const items = operator === 'in' && right.op === 'list' ? right.args.map(infer) : [];
    if (items[0] && !items.some((item) => resultOf('==', kindOf(a), kindOf(item)))) {
      throw mismatch(`${a} in list<${items[0]}>`, left);
    }
    const result = resultOf(operator, kindOf(a), kindOf(b));
    if (result) return result;
    throw mismatch(`${a} ${operator} ${b}`, left);
  }

  const inferred = new Map<ASTNode, StaticType>();
  function infer(node: ASTNode): StaticType {
    const type = inferred.get(node) ?? inferUncached(node);
    inferred.set(node, type);
    return type;
  }

  function inferUncached(node: ASTNode): StaticType {
    switch (node.op) {
      case 'value':
        return typeOf(literalOf(node, syntax));
      case 'id':
        return 'dyn';
      case '.':
      case '.?':
      case '[]':
      case '[?]': {
        const [holder, key] = node.args;
        for (const part of [holder, key]) if (typeof part !== 'string') infer(part);
        const isText =
          holder.op === 'id' && TEXT_MAPS.includes(holder.args) && !locals.has(holder.args);
        return isText && !node.op.includes('?') ? 'string' : 'dyn';
      }
      case 'call':
      case 'rcall':
        return ofCall(callOf(node, locals) as CelCall, node);
      case 'list':
      case 'map':
        node.args.flat().forEach(infer);
        return node.op;
      case '?:': {
        truth(node.args[0]);
        const [yes, no] = [infer(node.args[1]), infer(node.args[2])];
        return yes === no ? yes : 'dyn';
      }
      case '&&':
      case '||':
        return truth(node.args[0]) && truth(node.args[1]);
      case '!_':
        return truth(node.args);
      case '-_': {
        const type = infer(node.args);
        if (['dyn', 'number', 'duration'].includes(kindOf(type))) return type;
        throw mismatch(`-${type}`, node);
      }
      default:
        return ofBinary(node.op, node.args);
    }
  }

  return infer(syntax.tree);
}
