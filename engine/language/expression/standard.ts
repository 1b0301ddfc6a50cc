import { Environment, EvaluationError } from '@marcbachmann/cel-js';
import { spend } from '../../core/work.ts';
import { describeOperand, type Operand, Undefined } from './operand.ts';

const STEPS_PER_LIBRARY_ERROR = 1000;

const environment = new Environment({ unlistedVariablesAreDyn: true });

/** The functions that CEL itself has. A method's count leaves out its receiver. */
export const standardFunctions = environment.getDefinitions().functions.map((each) => ({
  name: each.name,
  signature: each.signature.replace(/google\.protobuf\.(\w+)/g, (_, type) => type.toLowerCase()),
  isMethod: Boolean(each.receiverType),
  count: each.params.length,
}));

/**
 * Hands one operation to the CEL library, written with `a`, `b`, `c` and `d` for its operands.
 * The library's errors may quote an operand, so only their codes are passed on.
 */
export function standard(name: string, source: string): (...operands: Operand[]) => Operand {
  let run: ReturnType<Environment['parse']> | undefined;
  return (...operands) => {
    const [a, b, c, d] = operands;
    try {
      run ??= environment.parse(source);
      return run({ a, b, c, d });
    } catch (error) {
      spend(STEPS_PER_LIBRARY_ERROR);
      const code = error instanceof EvaluationError ? error.code : 'unusable_value';
      const types = operands.map(describeOperand).join(' and ');
      const cause = /overload|unsupported/.test(code) ? '' : ` (${code.replaceAll('_', ' ')})`;
      throw new Undefined(`\`${name}\` cannot take ${types}${cause}`);
    }
  };
}
