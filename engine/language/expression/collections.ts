/** Compiles list and map literals. */
import type { ASTNode } from '@marcbachmann/cel-js';
import { setMember } from '../../core/value.ts';
import type { Compiler, Evaluate } from './compiler.ts';
import { evaluateAll } from './expression.ts';
import { type Operand, toKey, toValue } from './operands/operand.ts';

type Collection = Extract<ASTNode, { op: 'list' | 'map' }>;

/** With `typed`, items keep their CEL types. Otherwise they are converted to message values. */
export function compileCollection(node: Collection, compiler: Compiler, typed: boolean): Evaluate {
  const entries = node.op === 'map' ? node.args : node.args.map((item) => [item, item] as const);
  const parts = entries.map(([key, value], index) => {
    const after = entries[index - 1]?.[1].end ?? node.start;
    const isOptional = compiler.syntax.optionalMarks.some((at) => at >= after && at < key.start);
    const usual = typed ? compiler.typed : compiler.strict;
    return {
      key: node.op === 'map' ? compiler.strict(key) : undefined,
      value: isOptional ? compiler.lenient(value) : usual(value),
      isOptional,
    };
  });

  const items = parts.map(
    ({ value }): Evaluate => (typed ? value : (scope) => toValue(value(scope))),
  );
  const buildPlainList: Evaluate = (scope) => evaluateAll(items, scope);
  const buildAny: Evaluate = (scope) => {
    const built: Operand[] | Record<string, Operand> = node.op === 'map' ? {} : [];
    for (const { key, value, isOptional } of parts) {
      const operand = value(scope);
      if (isOptional && operand === undefined) continue;
      const item = typed ? operand : toValue(operand);
      if (Array.isArray(built)) built.push(item);
      else setMember(built, toKey(key?.(scope)), item);
    }
    return built;
  };
  const build =
    node.op === 'map' || parts.some(({ isOptional }) => isOptional) ? buildAny : buildPlainList;
  if (entries.flat().some(({ op }) => op !== 'value')) return build;
  let constant: Operand;
  return (scope) => (constant ??= build(scope));
}
