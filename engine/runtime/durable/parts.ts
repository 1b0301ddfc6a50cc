// Runs the copies of a message that `forEach`, `parallel` and `route` with `every` make. Each has a
// position of its own. One that has finished leaves only its payload, and only if that is collected.
import { Failure, toFailure } from '../../core/failure.ts';
import { giveWay, sliceIsOver } from '../../core/time-slice.ts';
import type { Value } from '../../core/value.ts';
import type { Parts as PartsOfStep } from '../../kit/place.ts';
import { Cursor } from './cursor.ts';
import { CANCELLED } from './instance.ts';
import { EMPTY, itemsOf, popped, pushed } from './stack.ts';
import { copyOf, type Part, type Parts, type SavedFailure, startingPosition } from './state.ts';

function toSaved(failure: Failure, isFirst: boolean): SavedFailure {
  const { code, message, kind, status, origin, unanswered, response } = failure;
  const at = origin ? { flow: origin.flow, step: origin.step, source: origin.source } : null;
  return {
    code,
    message,
    kind,
    status: status ?? null,
    origin: at,
    unanswered: unanswered === true,
    ...(isFirst && response && { response }),
  };
}

/** An unknown outcome goes before any other failure, since nothing may be undone while there is one. */
function failureOf({ failed }: Parts, count: number): Failure | undefined {
  const all = itemsOf(failed);
  const worst = all.find(({ failure }) => failure.unanswered) ?? all[0];
  if (!worst) return undefined;
  const { code, message, kind, status, origin, unanswered, response } = worst.failure;
  const tally = count > 1 ? ` (Part ${worst.index + 1} of ${count}; ${all.length} failed.)` : '';
  return new Failure(code, message + tally, {
    kind,
    unanswered,
    response,
    status: status ?? undefined,
    origin: origin ?? undefined,
  });
}

export async function runParts(
  { instance, position }: Cursor,
  { count, concurrency, collect, open }: PartsOfStep,
): Promise<ReadonlyMap<number, Value>> {
  position.parts ??= { started: 0, open: [], results: EMPTY, failed: EMPTY, again: EMPTY };
  const { parts } = position;
  const resumed = parts.open.toReversed();
  let waiting: Failure | undefined;

  function nextPart(): Part | undefined {
    if (resumed.length > 0) return resumed.pop();
    if (!instance.isHalted && parts.open.length >= concurrency) return undefined;
    let part: Part | undefined;
    if (parts.again.size > 0) {
      const [{ index, position: saved }, rest] = popped(parts.again);
      parts.again = rest;
      part = { index, position: copyOf(saved) };
    } else if (parts.started < count && !instance.isHalted) {
      const start = startingPosition(position.message, position.since, position.passed);
      part = { index: parts.started++, position: start };
    }
    if (part) parts.open.push(part);
    return part;
  }

  async function run(part: Part): Promise<void> {
    const close = () => void parts.open.splice(parts.open.indexOf(part), 1);
    let payload: Value | undefined;
    try {
      const [exchange, steps] = open(part.index);
      exchange.progress = new Cursor(instance, part.position);
      await steps(exchange, (output) => {
        payload = output.payload;
      });
      if (collect && payload !== undefined)
        parts.results = pushed(parts.results, [part.index, payload]);
      close();
    } catch (error) {
      const failure = toFailure(error);
      if (failure.code === 'waiting') waiting = failure;
      if (failure.code === 'waiting' || failure.code === 'cancelled') return;
      const saved = toSaved(failure, parts.failed.size === 0);
      parts.failed = pushed(parts.failed, { ...part, failure: saved });
      close();
      // The last save may show the failed step as still open, so that a crash would repeat it.
      instance.noteResult();
    }
  }

  const left = resumed.length + parts.again.size + count - parts.started;
  let workers = Math.max(resumed.length, Math.min(left, concurrency), 1);
  instance.sleepers.add(workers - 1);

  async function work(): Promise<void> {
    try {
      for (let part = nextPart(); part; part = waiting ? undefined : nextPart()) {
        await run(part);
        if (sliceIsOver()) await giveWay();
      }
      if (instance.sleepers.othersWork && !waiting) await instance.saveResults();
    } finally {
      // The last worker goes on as the message that the parts were copied from.
      if (--workers > 0) instance.sleepers.remove();
    }
  }

  const ended = await Promise.allSettled(Array.from({ length: workers }, work));
  for (const worker of ended) if (worker.status === 'rejected') throw worker.reason;
  if (waiting) throw waiting;
  const failure = failureOf(parts, count);
  const isUnfinished = parts.open.length > 0 || parts.started < count;
  if (isUnfinished && !failure?.unanswered) throw CANCELLED;
  if (failure) throw failure;
  return new Map(itemsOf(parts.results).sort(([a], [b]) => a - b));
}
