import { withMember } from '../../core/value.ts';
import type { FlowPlan } from '../../graph/graph.ts';
import type { Handler } from '../../kit/exchange.ts';

/** Fills in the parameters that a call left out. A default sees those that are listed before it. */
export function withDefaults({ defaults }: FlowPlan, steps: Handler): Handler {
  if (!defaults?.size) return steps;
  return (exchange, next) => {
    for (const [name, fallback] of defaults) {
      if (Object.hasOwn(exchange.vars, name)) continue;
      exchange.vars = withMember(exchange.vars, name, fallback(exchange));
    }
    return steps(exchange, next);
  };
}
