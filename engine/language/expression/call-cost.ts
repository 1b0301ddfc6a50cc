import { spend, spendReading } from '../../core/work.ts';
import type { Operand } from './operands/operand.ts';

export type Run = (operands: readonly Operand[]) => Operand;

const SHALLOW = ['size', 'type', 'dyn'];
const HASHING = ['md5', 'sha256', 'hmacSha256', 'keyedHash', 'seal', 'unseal', 'jwt'];
const ORDERING = ['sort', 'distinct'];
/** These functions may have to look up a time zone, or work on decimal digits. */
const SLOW = /^(?:get[A-Z]|timestamp$|(?:parse|format)Time$|round$|fixed$|div$)/;
const STEPS = { call: 3, hash: 25, ordering: 20, slow: 100 };

/** Makes a call inside a loop spend steps, as if it read all of its arguments and its result. */
export function withCost(name: string, run: Run): Run {
  const steps = HASHING.includes(name) ? STEPS.hash : SLOW.test(name) ? STEPS.slow : STEPS.call;
  const isShallow = SHALLOW.includes(name);
  const stepsPerItem = ORDERING.includes(name) ? STEPS.ordering : 0;
  return (operands) => {
    const [first] = operands;
    spend(steps + (Array.isArray(first) ? stepsPerItem * first.length : 0));
    if (isShallow && typeof first === 'object') return run([first]);
    for (const operand of operands) spendReading(operand);
    const result = run(operands);
    spendReading(result);
    return result;
  };
}
