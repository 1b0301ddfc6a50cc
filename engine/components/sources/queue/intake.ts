import { Share } from '../../../core/budget.ts';
import { Failure, toFailure } from '../../../core/failure.ts';
import { inFlight, weightOf } from '../../../core/in-flight.ts';
import { createMessage, deriveId } from '../../../core/message.ts';
import { repeat } from '../../../core/repeat.ts';
import { Semaphore } from '../../../core/semaphore.ts';
import { stopping as stopped } from '../../../core/stopping.ts';
import { asBuffer } from '../../../core/value.ts';
import type { Incoming, Intake, SourceContext } from '../../../kit/source.ts';
import { type Parse, parseOrKeep } from '../../../queues/foreign/bodies.ts';
import type { foreignAttempts } from './attempts.ts';

const NO_TIME = '00000000-0000-7';
const UUID_V7 = /^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;
const STORE_PAUSE = 500;

interface IntakeOptions {
  readonly attempts: ReturnType<typeof foreignAttempts>;
  readonly parse: Parse;
  readonly concurrency: number;
  readonly crashLimit: number;
}

/** The body comes from a module's code, whose types may never have been checked. */
function bufferOf(body: unknown): Buffer | undefined {
  if (body === undefined || body === null) return undefined;
  if (body instanceof Uint8Array) return asBuffer(body);
  if (typeof body === 'string') return Buffer.from(body);
  throw new Failure(
    'internal',
    'The `body` given to `take` is neither text nor bytes. Give data as `payload`.',
  );
}

/** Gives what one run of a listener hands its messages to. `idle` resolves when it holds none. */
export function openIntake(context: SourceContext, options: IntakeOptions, stopping: AbortSignal) {
  const { flowName, needs, now, log } = context;
  const { attempts, parse, concurrency } = options;
  const running = new Semaphore(concurrency);
  const bytes = new Share(inFlight.working);
  const taken = new Set<Promise<void>>();

  /**
   * No message starts while what the flow needs is down. At a stop the limit is lifted, so that
   * the messages that wait go on and fail as `stopping`.
   */
  function adjustLimit(): void {
    if (stopping.aborted) running.resize(Number.POSITIVE_INFINITY);
    else running.resize(needs.available ? concurrency : 0);
  }
  const unsubscribe = needs.onAvailability(adjustLimit);
  stopping.addEventListener('abort', adjustLimit);
  adjustLimit();

  function toFirstAttempt({ payload = null, headers = {}, id: given }: Incoming, body?: Buffer) {
    const content = body ? parseOrKeep(body, {}, headers, parse) : { payload, headers };
    const fresh = createMessage(content.payload, content.headers, now());
    const id =
      given && !UUID_V7.test(given) ? deriveId(NO_TIME, `${flowName}/${given}`) : given || fresh.id;
    const traceparent = typeof headers.traceparent === 'string' ? headers.traceparent : undefined;
    return { id, attempts: 0, traceparent, message: { ...fresh, id } };
  }

  /** The work has been done or given up, so its outcome is stored however long an outage lasts. */
  async function persist(store: () => Promise<void>): Promise<void> {
    let stored = false;
    async function tryToStore(): Promise<'done' | undefined> {
      try {
        await store();
        stored = true;
        return 'done';
      } catch (error) {
        if (toFailure(error).kind === 'permanent') throw error;
      }
    }
    await repeat(tryToStore, { pause: STORE_PAUSE, immediately: true, signal: stopping });
    // A stop ends the loop. The write then gets one last try, whose failure goes to the source.
    if (!stored) await store();
  }

  /** Runs the message once, and says whether that has settled it. */
  async function attempt(incoming: Incoming, body?: Buffer): Promise<boolean> {
    if (stopping.aborted) throw stopped();
    const { redelivered = false } = incoming;
    const result = await attempts.first(
      toFirstAttempt(incoming, body),
      redelivered,
      () => stopping.aborted,
    );
    if (typeof result === 'function') await persist(result);
    return result !== 'release';
  }

  async function settle(incoming: Incoming): Promise<void> {
    const body = bufferOf(incoming.body);
    const weight = body ? weightOf(body) : 0;
    const inTurn = () => running.run(() => bytes.run(() => attempt(incoming, body), weight));
    while (!(await inTurn()));
  }

  const intake: Intake = {
    ...context,
    concurrency,
    crashLimit: options.crashLimit,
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
    room: () => running.run(() => bytes.run(() => {}, 0)),
  };

  async function idle(): Promise<void> {
    await Promise.allSettled(taken);
    unsubscribe();
  }
  return { intake, idle };
}
