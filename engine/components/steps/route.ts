import { Failure } from '../../core/failure.ts';
import { isScalar } from '../../core/value.ts';
import { callFlow, spread } from '../../kit/branches.ts';
import { type Exchange, end, fork, type Handler } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep, type StepContext } from '../../kit/step.ts';
import { toKey } from '../../language/expression/operands/operand.ts';
import type { Read } from '../../language/options/option.ts';

const branch = (inside: 'branch' | 'copy') =>
  option.object('A branch.', {
    when: option.condition('Whether a message takes this branch.'),
    steps: option.steps('The steps of the branch.', inside),
  });

const options = option
  .object('Chooses steps for each message: by a value, by the first match or by every match.', {
    by: option.computed('The value that chooses among `cases`, or names a provider.').optional(),
    cases: option.map('The steps for each value of `by`.', option.steps('Steps.')).optional(),
    operation: option
      .operation('Runs this operation of the active provider that `by` names.')
      .optional(),
    first: option
      .list('Takes the first branch whose condition holds.', branch('branch'))
      .optional(),
    every: option
      .list(
        'Gives a copy to each branch whose condition holds. The original goes on.',
        branch('copy'),
      )
      .optional(),
    default: option
      .steps('For a message that matches nothing. Without it, such a message fails.')
      .optional(),
  })
  .refine((read, place) => {
    const mode = option.exactlyOne(['by', 'first', 'every'], place);
    if (mode === 'by') option.exactlyOne(['cases', 'operation'], place);
    else option.exclude(mode, ['cases', 'operation'], place);
    return read;
  });

type RouteOptions = Read<typeof options>;
type Chooser = (exchange: Exchange) => Handler | undefined;

const named =
  (branch: string, run: Handler): Handler =>
  (exchange, next) => {
    exchange.recording?.branch(branch);
    return run(exchange, next);
  };

function byValue({ by, cases, operation }: RouteOptions, context: StepContext): Chooser {
  const handlers = new Map<string, Handler>();
  for (const [value, steps] of cases ?? [])
    handlers.set(value, named(value, context.sequence(steps)));
  for (const { name: provider, active, operations } of context.providers.values()) {
    if (!active || operation === undefined || !operations.includes(operation)) continue;
    const flow = context.flow(`${provider}/${operation}`);
    handlers.set(
      provider,
      named(provider, (exchange, next) => callFlow(flow, context.origin, exchange, next)),
    );
  }
  return (exchange) => {
    const value = by?.(exchange);
    return isScalar(value) ? handlers.get(toKey(value)) : undefined;
  };
}

function byCondition({ first, every }: RouteOptions, { sequence }: StepContext): Chooser {
  const branches = (first ?? every ?? []).map(({ when, steps }, index) => ({
    when,
    run: named(`branch ${index + 1}`, sequence(steps)),
  }));
  if (first) return (exchange) => branches.find(({ when }) => when(exchange))?.run;
  return (exchange) => {
    const taken = branches.filter(({ when }) => when(exchange));
    if (taken.length === 0) return undefined;
    return async (original, next) => {
      await spread(taken, ({ run }) => run(fork(original), end));
      await next(original);
    };
  };
}

export default defineStep({
  name: 'route',
  kind: 'route',
  options,
  details: 'After its branch the message goes on. `default: []` lets the unmatched pass.',
  example: `
- route:
    by: \${{ headers.region }}
    cases:
      IE:
        - enrich: { headers: { carrier: post } }
    default:
      - enrich: { headers: { carrier: courier } }`,
  build(read, context) {
    const choose = read.by ? byValue(read, context) : byCondition(read, context);
    const fallback = read.default && named('default', context.sequence(read.default));
    const unmatched = read.operation
      ? `The message names no active provider with the operation \`${read.operation}\`.`
      : 'No branch matches the message, and the router has no `default`.';
    return {
      route(exchange, next) {
        const handler = choose(exchange) ?? fallback;
        if (!handler) throw new Failure('no-route', unmatched);
        return handler(exchange, next);
      },
    };
  },
});
