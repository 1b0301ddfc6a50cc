import { Share } from '../core/budget.ts';
import { describeError, type Failure, type Origin, toFailure } from '../core/failure.ts';
import { inFlight } from '../core/in-flight.ts';
import { giveWay, sliceIsOver } from '../core/time-slice.ts';
import type { Value } from '../core/value.ts';
import {
  type Done,
  type Exchange,
  fork,
  type Handler,
  type Next,
  NO_VARIABLES,
  visit,
} from './exchange.ts';

/** So many parts run at once. That is enough to fill batches, and bounds a long list's memory. */
const MAX_AT_ONCE = 1000;

const urgency = { permanent: 0, deferred: 1, transient: 2 };

/**
 * Says which of two failures decides what happens to the message. One that is retried wins over one
 * that is not. If they are of one kind, the longer `retryAfter` wins, so that the next attempt
 * comes too early for neither.
 */
export function outranks(failure: Failure, other: Failure): boolean {
  const lead = urgency[failure.kind] - urgency[other.kind];
  return lead === 0 ? (failure.retryAfter ?? 0) > (other.retryAfter ?? 0) : lead > 0;
}

/**
 * Runs the items side by side, and one that fails stops no other. At the end it fails if any did.
 * It prefers a failure that is retried, so that one part's permanent failure costs no other its
 * retry.
 */
export function spread<Item>(
  items: readonly Item[],
  run: (item: Item, index: number) => Done,
  concurrency = MAX_AT_ONCE,
): Done {
  if (items.length === 1) return run(items[0] as Item, 0);
  return items.length === 0 ? undefined : spreadMany(items, run, concurrency);
}

async function spreadMany<Item>(
  items: readonly Item[],
  run: (item: Item, index: number) => Done,
  concurrency: number,
): Promise<void> {
  const running = new Share(inFlight.parts);
  running.resize(concurrency);
  let failed = 0;
  let unanswered = false;
  let worst: { failure: Failure; index: number } | undefined;
  const finish = () => running.release();

  function fail(error: unknown, index: number): void {
    const failure = toFailure(error);
    failed++;
    unanswered ||= failure.unanswered === true;
    if (!worst || outranks(failure, worst.failure)) worst = { failure, index };
    finish();
  }

  function start(index: number): void {
    try {
      const pending = run(items[index] as Item, index);
      if (pending) Promise.resolve(pending).then(finish, (error) => fail(error, index));
      else finish();
    } catch (error) {
      fail(error, index);
    }
  }

  for (let index = 0; index < items.length; index++) {
    if (!running.tryTake()) await running.acquire();
    if (index > 0 && sliceIsOver()) await giveWay();
    start(index);
  }
  if (running.held > 0) {
    // With a limit of one, this gets its turn when the last part has finished.
    running.resize(1);
    await running.run(() => {});
  }
  if (!worst) return;
  const { failure, index } = worst;
  const tally = `(Part ${index + 1} of ${items.length}; ${failed} failed.)`;
  throw failure.with(unanswered ? { unanswered } : {}, `${failure.message} ${tally}`);
}

/** What came out of some steps. After a split there can be both outputs and a failure. */
export interface BranchResult {
  readonly outputs: readonly Exchange[];
  readonly failure?: Failure;
}

/** Runs steps apart from the rest of the flow, so that only their own failure is seen. */
export async function gather(handler: Handler, exchange: Exchange): Promise<BranchResult> {
  const outputs: Exchange[] = [];
  try {
    await handler(exchange, (output) => void outputs.push(output));
    return { outputs };
  } catch (error) {
    return { outputs, failure: toFailure(error) };
  }
}

type PartResult = Pick<Exchange, 'payload' | 'position'>;

function byPosition(
  { position: one = [] }: PartResult,
  { position: other = [] }: PartResult,
): number {
  const level = one.findIndex((index, at) => index !== other[at]);
  return level < 0 ? one.length - other.length : (one[level] ?? 0) - (other[level] ?? -1);
}

/** Collects the payloads that parts end with, in the order of their lists. */
export class Results {
  readonly #kept: PartResult[] = [];
  readonly add: Next = ({ payload, position }) => void this.#kept.push({ payload, position });

  list(): Value[] {
    return this.#kept.sort(byPosition).map(({ payload }) => payload);
  }
}

/**
 * Runs steps on a copy and gives its payload. That is null if they filter the message out, and a
 * list if they split it.
 */
export async function resultOf(handler: Handler, exchange: Exchange): Promise<Value> {
  const results = new Results();
  await handler(fork(exchange), results.add);
  const payloads = results.list();
  return payloads.length > 1 ? payloads : (payloads[0] ?? null);
}

/** Passes on the outputs that `gather` gave, and then throws its failure if there was one. */
export async function continueAfter({ outputs, failure }: BranchResult, next: Next): Promise<void> {
  try {
    await spread(outputs, next);
  } catch (error) {
    if (!failure) throw error;
    const later = toFailure(error);
    const unanswered = failure.unanswered || later.unanswered;
    throw (outranks(later, failure) ? later : failure).with({ unanswered });
  }
  if (failure) throw failure;
}

/** Runs another flow as part of this step, with its own variables, and extends the trail. */
export function callFlow(
  flow: Handler,
  origin: Origin,
  exchange: Exchange,
  next: Next,
  parameters = NO_VARIABLES,
): Done {
  const { trail, vars } = exchange;
  exchange.vars = parameters;
  exchange.trail = visit(exchange, origin);
  return flow(exchange, (output) => {
    output.trail = trail;
    output.vars = vars;
    output.returned = false;
    return next(output);
  });
}

/**
 * Keeps the original failure when a condition on it fails too. For example, `error.status > 499`
 * meets null when the network is down, and that permanent failure would cost the message its
 * retries.
 */
export function withConditionError(failure: Failure, error: unknown): Failure {
  return failure.with({}, `${failure.message} A condition on it failed: ${describeError(error)}`);
}
