import { Failure } from '../../core/failure.ts';
import { describeType, isList, type Value } from '../../core/value.ts';
import type { Expression } from '../expression/expression.ts';
import { computed } from './expressions.ts';
import type { Option } from './option.ts';

/** An expression that must give a list. */
export function items(description: string): Option<Expression<readonly Value[]>> {
  return computed(description).refine((evaluate) => (scope) => {
    const value = evaluate(scope);
    if (isList(value)) return value;
    throw new Failure('mapping', `Expected a list of items, but found ${describeType(value)}.`);
  });
}
