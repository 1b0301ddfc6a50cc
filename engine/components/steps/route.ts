import { Failure } from '../../core/failure.ts';
import { isScalar } from '../../core/value.ts';
import { callFlow, spread } from '../../kit/branches.ts';
import { type Exchange, end, fork, type Handler } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { type Behaviour, defineStep, type StepContext } from '../../kit/step.ts';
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
    handlers.set(value, named(value, context.branch(steps)));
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

function byFirstMatch({ first = [] }: RouteOptions, { branch }: StepContext): Chooser {
  const branches = first.map(({ when, steps }, index) => ({
    when,
    run: named(`branch ${index + 1}`, branch(steps)),
  }));
  return (exchange) => branches.find(({ when }) => when(exchange))?.run;
}

function toEveryMatch(
  { every = [] }: RouteOptions,
  context: StepContext,
  unmatched: Handler,
): Behaviour {
  const branches = every.map(({ steps }, index) =>
    named(`branch ${index + 1}`, context.sequence(steps)),
  );
  const matches = (exchange: Exchange) =>
    every.flatMap(({ when }, index) => (when(exchange) ? index : []));
  const stepsOf = (index: number | undefined) => branches[index as number] as Handler;
  return {
    async route(exchange, next) {
      const taken = matches(exchange);
      if (taken.length === 0) return unmatched(exchange, next);
      await spread(taken, (index) => stepsOf(index)(fork(exchange), end));
      await next(exchange);
    },
    async durable(exchange, next, place) {
      const taken = place.noted(() => matches(exchange));
      const { length: count } = taken;
      if (count === 0) return unmatched(exchange, next);
      const open = (index: number) => [fork(exchange), stepsOf(taken[index])] as const;
      await place.run({ count, concurrency: count, collect: false, open });
      await next(exchange);
    },
  };
}

function otherwise(read: RouteOptions, context: StepContext): Handler {
  if (read.default) return named('default', context.branch(read.default));
  const text = read.operation
    ? `The message names no active provider with the operation \`${read.operation}\`.`
    : 'No branch matches the message, and the router has no `default`.';
  return () => {
    throw new Failure('no-route', text);
  };
}

export default defineStep({
  name: 'route',
  kind: 'route',
  options,
  effect: ({ operation }) => (operation ? 'none' : 'steps'),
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
    // The `default` is built last, because meters are listed in the order in which they were made.
    const unmatched: Handler = (exchange, next) => fallback(exchange, next);
    const choose = read.by ? byValue(read, context) : byFirstMatch(read, context);
    const behaviour: Behaviour = read.every
      ? toEveryMatch(read, context, unmatched)
      : { route: (exchange, next) => (choose(exchange) ?? fallback)(exchange, next) };
    const fallback = otherwise(read, context);
    return behaviour;
  },
});
