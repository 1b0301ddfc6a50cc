import { formatDuration } from '../../core/duration.ts';
import { stepIdentity } from '../../core/failure.ts';
import { canonicalJson } from '../../formats/json/json.ts';
import { continueAfter, gather } from '../../kit/branches.ts';
import { type Done, type Exchange, end } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import type { Services } from '../../kit/services.ts';
import { type Behaviour, defineStep, type StepContext } from '../../kit/step.ts';
import { computedInteger } from '../../language/options/computed-integer.ts';
import type { Place, Read } from '../../language/options/option.ts';
import type { PerMessage } from '../../language/options/per-message.ts';
import type { Project } from '../../language/project/project.ts';
import { Bulkhead } from '../limits/bulkhead.ts';
import { type OverLimit, overLimit, rateGate, termsOf } from '../limits/rate.ts';

const SWEEP_INTERVAL = 10_000;

const bucketTerms = new WeakMap<Project, Map<string, string>>();

function checkBucket(bucket: string, terms: string, { reader, refuse }: Place): void {
  if (!reader.component.active) return;
  const known = bucketTerms.get(reader.project) ?? new Map<string, string>();
  bucketTerms.set(reader.project, known);
  const first = known.get(bucket) ?? terms;
  known.set(bucket, first);
  if (first === terms) return;
  refuse({
    code: 'invalid-value',
    message: `The bucket \`${bucket}\` allows ${first} elsewhere, and ${terms} here.`,
    remedy: 'Give its steps the same limit, or name another bucket.',
  });
}

const options = option
  .object('Limits how often messages pass, or how many are inside some steps at once.', {
    limit: computedInteger('How many may pass in any span of `per`.', '`limit`', {
      minimum: 1,
    }).optional(),
    per: option.duration('The span.').optional(),
    concurrency: option
      .integer('How many may be inside `steps` at once, in each process.', { minimum: 1 })
      .optional(),
    steps: option.steps('The steps that `concurrency` guards.').optional(),
    key: option.computed('Each value has a limit of its own. Only its hash is stored.').optional(),
    bucket: option.text('Steps that name the same bucket share one limit.').optional(),
    maxWait: option.duration('The longest wait in this process. `0s` never waits.').default('1s'),
    otherwise: option
      .steps('Run for a message over the limit, which then ends and does not fail.')
      .optional(),
  })
  .refine((read, place) => {
    const { limit, per = 0, concurrency, bucket } = read;
    const isRate = option.exactlyOne(['limit', 'concurrency'], place) === 'limit';
    option.exclude('limit', ['steps'], place);
    option.exclude('concurrency', ['per'], place);
    if (isRate ? per === 0 : !read.steps) {
      place.refuse({
        code: 'missing-key',
        message: isRate ? '`limit` needs a `per` above zero.' : '`concurrency` needs `steps`.',
        remedy: isRate ? 'Add one, such as `per: 1m`.' : 'Add the steps that it guards.',
      });
    }
    const amount = limit?.fixed ?? 'a computed number';
    const terms = isRate ? `${amount} in ${formatDuration(per)}` : `${concurrency} at once`;
    if (bucket !== undefined) checkBucket(bucket, terms, place);
    return { ...read, per };
  });

type Options = Read<typeof options>;

function keyOf({ bucket, key }: Options, { origin }: StepContext, exchange: Exchange): string {
  return canonicalJson([bucket ?? [origin.flow, stepIdentity(origin)], key?.(exchange) ?? null]);
}

/** Gives the function that deals with a message which is over the limit. */
function turnAway({ otherwise }: Options, { sequence }: StepContext) {
  const instead = otherwise && sequence(otherwise);
  return (exchange: Exchange, terms: string, over: OverLimit): Done => {
    if (instead) return instead(exchange, end);
    throw overLimit(terms, over);
  };
}

function limitRate(limit: PerMessage<number>, read: Options, context: StepContext): Behaviour {
  const gate = rateGate(read, context);
  const refuse = turnAway(read, context);

  async function admit(exchange: Exchange, isFurtherCall: boolean) {
    const rate = { limit: limit.of(exchange), per: read.per };
    const key = keyOf(read, context, exchange);
    // A limit that is raised gets a new count, or new messages would wait behind a backlog that
    // was spaced out for the old one.
    const name = limit.fixed ? key : `${key}/${rate.limit}`;
    return { rate, over: await gate(name, rate, exchange, isFurtherCall) };
  }

  return {
    async route(exchange, next) {
      const { rate, over } = await admit(exchange, false);
      return over ? refuse(exchange, termsOf(rate), over) : next(exchange);
    },
    async admitAgain(exchange) {
      const { rate, over } = await admit(exchange, true);
      if (over) throw overLimit(termsOf(rate), over);
    },
  };
}

function openBulkheads({ every }: Services): Map<string, Bulkhead> {
  const bulkheads = new Map<string, Bulkhead>();
  every(SWEEP_INTERVAL, async () => {
    for (const [key, { idle }] of bulkheads) if (idle) bulkheads.delete(key);
  });
  return bulkheads;
}

function limitConcurrency(read: Options, context: StepContext): Behaviour {
  const { concurrency = 1, steps = [], maxWait } = read;
  const body = context.sequence(steps);
  const bulkheads = context.shared(openBulkheads);
  const refuse = turnAway(read, context);
  return {
    async route(exchange, next) {
      const key = keyOf(read, context, exchange);
      const bulkhead = bulkheads.get(key) ?? new Bulkhead(concurrency, context.now);
      bulkheads.set(key, bulkhead);
      const { timestamp, delivery } = exchange;
      const slot = await bulkhead.enter(timestamp, maxWait);
      const returns = delivery.durable && !read.otherwise;
      if (!slot) {
        const wait = returns ? bulkhead.putBack(timestamp) : 1000;
        return refuse(exchange, `${concurrency} at once`, { wait });
      }
      const result = await gather(body, exchange);
      bulkhead.leave(slot);
      return continueAfter(result, next);
    },
  };
}

export default defineStep({
  name: 'throttle',
  kind: 'guard',
  effect: () => 'read',
  needs: ['no-transaction'],
  options,
  details: `A message that would wait longer than \`maxWait\` fails as \`throttled\`. A queue then \
brings it back later with no attempt spent, at the pace that the limit allows and ahead of newer \
messages. An HTTP caller gets 429 with \`Retry-After\`.

A rate is shared by all processes through the database, and allows a burst of \`limit\`. A queued \
message that has already passed the same limit once, as in a loop, waits up to two minutes rather \
than start again. So does each further page of an \`http\` step that stands directly after it.

\`limit\` may be an expression, such as a column of a customer's row. When its value for a \`key\` \
changes, the count starts afresh, and the messages that were put back before keep their times.

\`concurrency\` is a bulkhead: with a \`key\` for each service, a slow one cannot fill the slots of \
a queue's consumer. Up to \`concurrency\` messages that were put back before wait until their turn.`,
  example: `
- throttle: { limit: 120, per: 1m }
- throttle:
    key: \${{ headers.carrier }}
    concurrency: 4
    steps:
      - http:
          url: https://carrier.example/shipments/\${{ payload.id }}`,
  build: (read, context) =>
    read.limit ? limitRate(read.limit, read, context) : limitConcurrency(read, context),
});
