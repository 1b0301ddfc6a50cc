import { type Origin, toFailure } from '../../core/failure.ts';
import type { HistoryLevel } from '../../core/history.ts';
import type { Done, Exchange, Handler } from '../../kit/exchange.ts';
import type { Services, Tracer } from '../../kit/services.ts';
import { type Behaviour, type StepContext, type StepPlan, writes } from '../../kit/step.ts';
import { where } from '../../language/yaml/format.ts';
import type { HistoryEntry } from '../history/entry.ts';
import { retrier, withRetry } from './retry.ts';
import { entryFor, type Instruments, instrumented, StepExecution } from './step-execution.ts';

/** One step, built and ready to run. */
export interface Stage {
  readonly instruments: Instruments;
  /** The same, but without history if the step has a retry policy: each try then has an entry. */
  readonly workInstruments: Instruments;
  readonly when: StepPlan['when'];
  readonly each: ((exchange: Exchange) => Done) | undefined;
  readonly route: Handler | undefined;
  readonly restore: ((exchange: Exchange) => Promise<boolean>) | undefined;
  readonly admitAgain: Limit | undefined;
}

/** The flow that steps belong to. */
export interface OwningFlow {
  readonly name: string;
  /** The highest level of history that the flow allows, or undefined if no flow keeps any. */
  readonly history: HistoryLevel | undefined;
  /** Gives the identity of the step with this id. */
  identityOf(id: string): string;
  /** Gives a text that changes with the step's identity, and with those of the steps inside it. */
  outlineOf(id: string): string;
  /** Says whether a checkpoint stands inside the step, or in a flow that it calls. */
  leadsToCheckpoint(plan: StepPlan): boolean;
}

export type Limit = (exchange: Exchange) => Done;

/** What differs between ordinary and durable flows when a step is built. */
export type Nesting = (
  plan: StepPlan,
  origin: Origin,
  limits: readonly Limit[],
) => Pick<StepContext, 'sequence' | 'branch'> & {
  /** Gives what the step's retry policy is put around, and the condition that is left to ask. */
  adapt(built: Behaviour): { readonly behaviour: Behaviour; readonly when: StepPlan['when'] };
};

export function isSkipped(
  { when, instruments }: Stage,
  exchange: Exchange,
  started: number,
): boolean {
  try {
    if (when?.(exchange)) return false;
  } catch (error) {
    throw new StepExecution(instruments, exchange, started).fail(error);
  }
  entryFor(instruments, exchange, started)?.end('skipped', started);
  return true;
}

/** `before` are the limits that stand directly before the first step. */
export function buildStages(
  plans: readonly StepPlan[],
  flow: OwningFlow,
  services: Services,
  before: readonly Limit[],
  nesting: Nesting,
): Stage[] {
  const outlines = plans.map(({ id }) => flow.outlineOf(id));
  let limits = before;
  return plans.map((plan, index) => {
    const position = { earlier: outlines.slice(0, index), limits };
    const stage = buildStage(plan, position, flow, services, nesting);
    limits = stage.admitAgain ? [...limits, stage.admitAgain] : [];
    return stage;
  });
}

function buildStage(
  plan: StepPlan,
  { earlier, limits }: { earlier: string[]; limits: readonly Limit[] },
  owner: OwningFlow,
  services: Services,
  nesting: Nesting,
): Stage {
  const flow = owner.name;
  const identity = owner.identityOf(plan.id);
  const origin = { flow, step: plan.id, identity, source: where(plan.at) };
  // Meters are listed in the order of creation, so this one is made before those of inner steps.
  const meter = services.meters.step(flow, plan.id);
  const { sequence, branch, adapt } = nesting(plan, origin, limits);
  const built = plan.build({
    origin,
    earlier,
    sequence,
    branch,
    retrying: retrier(plan, origin, services),
    async pace(exchange) {
      for (const limit of limits) await limit(exchange);
    },
    // The spread comes last, because Node 20 takes ten times as long to add keys after one.
    ...(owner.history ? recordingSends(services) : services),
  });
  const { tracer } = services;
  const { behaviour: observed, when } = adapt(
    tracer && plan.kind === 'adapter' ? withSpan(built, origin, tracer) : built,
  );
  const history = owner.history && { origin, maxLevel: owner.history };
  const behaviour = withRetry(observed, plan, origin, services, (attempt) =>
    history ? instrumented(attempt, { history }) : attempt,
  );
  const admitAgain = 'route' in built ? built.admitAgain : undefined;
  return {
    instruments: { meter, origin, history },
    workInstruments: {
      meter,
      origin,
      writes: writes(plan.effect),
      onlyReads: plan.onlyReads,
      history: behaviour === observed ? history : undefined,
    },
    when,
    each: 'each' in behaviour ? behaviour.each : undefined,
    route: 'route' in behaviour ? behaviour.route : undefined,
    restore: 'restore' in built ? built.restore : undefined,
    admitAgain:
      admitAgain && ((exchange) => (when?.(exchange) === false ? undefined : admitAgain(exchange))),
  };
}

/** Makes a step's sends name their channel in its history entry. */
function recordingSends(services: Services): Services {
  return {
    ...services,
    channel(name) {
      const send = services.channel(name);
      return (exchange, delay) => {
        (exchange.recording as HistoryEntry | undefined)?.send(name);
        return send(exchange, delay);
      };
    },
  };
}

function withSpan(behaviour: Behaviour, origin: Origin, tracer: Tracer): Behaviour {
  if (!('each' in behaviour)) return behaviour;
  return {
    ...behaviour,
    async each(exchange) {
      const parent = exchange.traceparent;
      const span = tracer.start(`${origin.flow} ${origin.step}`, 'step', exchange);
      exchange.traceparent = span.traceparent;
      try {
        await behaviour.each(exchange);
        span.end();
      } catch (error) {
        span.end(toFailure(error));
        throw error;
      } finally {
        exchange.traceparent = parent;
      }
    },
  };
}
