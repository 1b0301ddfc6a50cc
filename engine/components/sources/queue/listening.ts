import { setMaxListeners } from 'node:events';
import { repeat } from '../../../core/repeat.ts';
import { readBody } from '../../../formats/body.ts';
import type { QueuePlan } from '../../../kit/queue.ts';
import type {
  ListenerDeclaration,
  Source,
  SourceContext,
  SourceDeclaration,
} from '../../../kit/source.ts';
import { extended } from '../../../language/options/collections.ts';
import { exclusively } from '../../../storage/state/exclusive.ts';
import { consuming, foreignAttempts } from './attempts.ts';
import { openIntake } from './intake.ts';
import { planQueue, queueFields } from './options.ts';

const FIRST_PAUSE = 250;
const LONGEST_PAUSE = 5000;
/** A listener that has run for this long without failing counts as working again. */
const STEADY = 2000;

interface Plan {
  readonly options: unknown;
  readonly retries: QueuePlan;
}

function listenerOf(declaration: ListenerDeclaration, plan: Plan, context: SourceContext): Source {
  const { options, retries } = plan;
  const { flowName: flow, transport, needs, meters, log } = context;
  const parse = (body: Buffer) =>
    declaration.read ? declaration.read(options, body) : readBody(body, { format: 'json' }).payload;
  const attempts = foreignAttempts(retries, context, parse);
  const retrying = consuming(needs, () => [attempts.consume()]);
  const up = meters.gauge('source_up', '0 while the source cannot read.', { flow });
  const stop = new AbortController();
  let problem: string | undefined;
  let running: Promise<void> | undefined;

  async function listen(signal: AbortSignal): Promise<void> {
    const ended = new AbortController();
    const end = () => ended.abort();
    setMaxListeners(0, ended.signal);
    signal.addEventListener('abort', end);
    const { intake, idle } = openIntake(
      context,
      { attempts, parse, concurrency: retries.concurrency, crashLimit: retries.crashLimit },
      ended.signal,
    );
    try {
      if (!signal.aborted) await declaration.listen(options, intake);
    } finally {
      signal.removeEventListener('abort', end);
      end();
      await idle();
    }
  }

  function keepListening(): Promise<void> {
    const { signal } = stop;
    up.value = 1;
    async function round(): Promise<void> {
      // Waiting for a turn counts too, since another process then reads the source.
      const steady = setTimeout(() => {
        if (problem) log.info({ flow }, 'The source reads again');
        [problem, up.value] = [undefined, 1];
      }, STEADY);
      const listening = declaration.shared
        ? listen(signal)
        : exclusively(context, `listen/${flow}`, signal, listen);
      await listening.finally(() => clearTimeout(steady));
    }
    function failed(error: string): void {
      if (!signal.aborted && error !== problem)
        log.error({ flow, error }, 'The source cannot read');
      [problem, up.value] = [error, Number(signal.aborted)];
    }
    const pauses = { pause: FIRST_PAUSE, longestPause: LONGEST_PAUSE };
    return repeat(round, { ...pauses, immediately: true, signal, failed });
  }

  return {
    fault: () => problem && `Its source cannot read. ${problem}`,
    async start() {
      await transport.declare([retries]);
      await retrying.start?.();
      running = keepListening();
    },
    async stop() {
      stop.abort();
      await Promise.all([running, retrying.stop?.()]);
    },
  };
}

/** Gives a listener the keys, the retries and the dead letters of a queue. */
export function listening(declaration: ListenerDeclaration): SourceDeclaration<Plan> {
  const { name, details, example } = declaration;
  return {
    name,
    details,
    example,
    options: extended(declaration.options, queueFields).refine(([options, queue], { reader }) => ({
      options,
      retries: planQueue(`${reader.component.name}:retries`, queue),
    })),
    pausedAs: ({ retries }) => retries.name,
    build: (plan, context) => listenerOf(declaration, plan, context),
  };
}
