import { Share } from '../../../core/budget.ts';
import { Failure, toFailure } from '../../../core/failure.ts';
import { inFlight, weightOf } from '../../../core/in-flight.ts';
import { createMessage, deriveId } from '../../../core/message.ts';
import { pause, stopping as stopped } from '../../../core/stopping.ts';
import { asBuffer } from '../../../core/value.ts';
import type { Incoming, Intake, SourceContext } from '../../../kit/source.ts';
import { type Parse, parseOrKeep } from '../../../queues/foreign/bodies.ts';
import type { foreignAttempts } from './attempts.ts';

const NO_TIME = '00000000-0000-7';
const UUID_V7 = /^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;
const STORE_PAUSE = 500;

interface Means {
  readonly attempts: ReturnType<typeof foreignAttempts>;
  readonly parse: Parse;
  readonly concurrency: number;
}

/** It comes from a module's code, which no compiler may have checked. */
function bufferOf(body: unknown): Buffer | undefined {
  if (body === undefined || body === null) return undefined;
  if (body instanceof Uint8Array) return asBuffer(body);
  if (typeof body === 'string') return Buffer.from(body);
  throw new Failure(
    'internal',
    'The `body` given to `take` is neither text nor bytes. Give data as `payload`.',
  );
}

/** What one run of a listener hands its messages to. `idle` resolves when it holds none. */
export function openIntake(context: SourceContext, means: Means, stopping: AbortSignal) {
  const { flowName, needs, now, log } = context;
  const { attempts, parse, concurrency } = means;
  const bytes = new Share(inFlight.working);
  const waiting: { readonly weight: number; start(): void }[] = [];
  const watchers = new Set<() => void>();
  const taken = new Set<Promise<void>>();
  let running = 0;

  const fits = (weight: number) =>
    stopping.aborted || (needs.available && running < concurrency && bytes.admits(weight));

  function admit(): void {
    for (let [next] = waiting; next && fits(next.weight); [next] = waiting) {
      waiting.shift();
      running++;
      bytes.take(next.weight);
      next.start();
    }
    if (waiting.length > 0 || !fits(0)) return;
    for (const wake of watchers) wake();
    watchers.clear();
  }
  const unsubscribe = needs.onAvailability(admit);
  stopping.addEventListener('abort', admit);

  function toFirstAttempt({ payload = null, headers = {}, id: given }: Incoming, body?: Buffer) {
    const content = body ? parseOrKeep(body, {}, headers, parse) : { payload, headers };
    const fresh = createMessage(content.payload, content.headers, now());
    const id =
      given && !UUID_V7.test(given) ? deriveId(NO_TIME, `${flowName}/${given}`) : given || fresh.id;
    const traceparent = typeof headers.traceparent === 'string' ? headers.traceparent : undefined;
    return { id, attempts: 0, traceparent, message: { ...fresh, id } };
  }

  /** The work has been done or given up, so the result is kept through any outage. */
  async function persist(store: () => Promise<void>): Promise<void> {
    for (;;) {
      try {
        return await store();
      } catch (error) {
        if (toFailure(error).kind === 'permanent' || stopping.aborted) throw error;
        await pause(STORE_PAUSE, stopping);
      }
    }
  }

  async function settle(incoming: Incoming): Promise<void> {
    const body = bufferOf(incoming.body);
    const weight = body ? weightOf(body) : 0;
    for (;;) {
      await new Promise<void>((start) => {
        waiting.push({ weight, start });
        admit();
      });
      try {
        if (stopping.aborted) throw stopped();
        const { redelivered = false } = incoming;
        const result = await attempts.first(
          toFirstAttempt(incoming, body),
          redelivered,
          () => stopping.aborted,
        );
        if (result === 'done') return;
        if (result !== 'release') return await persist(result);
      } finally {
        running--;
        bytes.release(weight);
        admit();
      }
    }
  }

  const intake: Intake = {
    ...context,
    concurrency,
    stopping,
    take(incoming) {
      const settling = settle(incoming);
      const forget = () => taken.delete(settling);
      taken.add(settling);
      settling.then(forget, (error) => {
        forget();
        // A source may hand the message back without a word, and then nothing else would say why.
        const { kind, code, message } = toFailure(error);
        if (kind !== 'permanent') return;
        log.error(
          { flow: flowName, code, error: message },
          'Rejected a message that cannot be kept',
        );
      });
      return settling;
    },
    room: () =>
      new Promise((wake) => {
        watchers.add(wake);
        admit();
      }),
  };

  async function idle(): Promise<void> {
    await Promise.allSettled(taken);
    unsubscribe();
  }
  return { intake, idle };
}
