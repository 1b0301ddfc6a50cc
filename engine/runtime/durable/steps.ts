// Builds the steps of a durable flow. They are the stages of any other flow, with the same meters,
// history and retry policies. What differs is the loop around them, which moves a cursor as it goes.
//
// To resume, a message enters the flow at the top, and each list goes straight to the step that holds
// the cursor's position. So nothing before that runs, and no condition is asked again.
import type { Origin } from '../../core/failure.ts';
import { type Exchange, fork, type Handler } from '../../kit/exchange.ts';
import type { QueuePlan } from '../../kit/queue.ts';
import type { Services } from '../../kit/services.ts';
import { allSteps, type Behaviour, type Effect, type StepPlan } from '../../kit/step.ts';
import { handlerOf } from '../steps/retry.ts';
import { ordinaryNesting } from '../steps/sequence.ts';
import {
  buildStages,
  isSkipped,
  type Limit,
  type Nesting,
  type OwningFlow,
  type Stage,
} from '../steps/stage.ts';
import { instrumented } from '../steps/step-execution.ts';
import { attemptsOf, committedWithProgress } from './attempts.ts';
import { type Cursor, cursorOf, type KnownStep } from './cursor.ts';
import { placeIn } from './place.ts';
import { messageOf } from './state.ts';

export interface DurableSteps {
  readonly steps: Handler;
  /** The steps at which an instance can stand, by their identities. */
  readonly plans: ReadonlyMap<string, StepPlan>;
  /** The `undo` of each step that has one. */
  readonly undos: ReadonlyMap<string, Handler>;
}

interface DurableOwner extends OwningFlow {
  readonly retry: QueuePlan['retry'];
  effectOf(plan: StepPlan): Effect;
}

interface Step extends KnownStep {
  readonly plan: StepPlan;
  readonly origin: Origin;
  /** Its lists that are alternatives. A message resumes inside one without passing the step. */
  readonly branches: { readonly identities: ReadonlySet<string>; readonly run: Handler }[];
}

/** Takes a message through one step, and gives false if the step has ended it. */
type Pass = (exchange: Exchange, cursor: Cursor) => Promise<boolean>;

export function buildDurableSteps(
  top: readonly StepPlan[],
  owner: DurableOwner,
  services: Services,
): DurableSteps {
  const known = new Map<StepPlan, Step>();
  const undos = new Map<string, Handler>();
  const ordinary = ordinaryNesting(owner, services);
  const identitiesIn = (plans: readonly StepPlan[]) =>
    new Set(allSteps(plans).map(({ id }) => owner.identityOf(id)));

  const nesting: Nesting = (plan, origin, limits) => {
    const step: Step = {
      plan,
      origin,
      id: plan.id,
      identity: owner.identityOf(plan.id),
      effect: owner.effectOf(plan),
      hasUndo: plan.undo !== undefined,
      identities: identitiesIn([plan]),
      branches: [],
    };
    known.set(plan, step);
    const adapt = (built: Behaviour) => ({
      behaviour: durableBehaviour(built, step),
      when: plan.when,
    });
    if (step.effect !== 'steps') {
      // The step runs as a whole, so the steps inside it know nothing of the instance.
      const { sequence } = ordinary(plan, origin, limits);
      const outside = (inner: readonly StepPlan[]): Handler => {
        const run = sequence(inner);
        return (exchange, next) =>
          run(Object.assign(fork(exchange), { progress: undefined }), next);
      };
      return { sequence: outside, branch: outside, adapt };
    }
    return {
      adapt,
      sequence: (inner) => buildList(inner, limits),
      branch(inner) {
        const run = buildList(inner, limits);
        step.branches.push({ identities: identitiesIn(inner), run });
        return run;
      },
    };
  };

  function durableBehaviour(built: Behaviour, step: Step): Behaviour {
    if (step.effect === 'database')
      return committedWithProgress(built, step, step.origin, services);
    const { durable } = built;
    if (!durable) return built;
    return {
      route: (exchange, next) =>
        durable(exchange, next, placeIn(step, cursorOf(exchange), services.keyring)),
    };
  }

  function buildList(plans: readonly StepPlan[], limits: readonly Limit[]): Handler {
    const stages = buildStages(plans, owner, services, limits, nesting);
    const steps = plans.map((plan) => known.get(plan) as Step);
    const passes = steps.map((step, index) => buildPass(step, stages[index] as Stage));
    const identities = identitiesIn(plans);
    for (const { plan, identity } of steps)
      if (plan.undo) undos.set(identity, buildList(plan.undo, []));

    return async (exchange, next) => {
      const cursor = cursorOf(exchange);
      const { position } = cursor;
      let index = cursor.resuming
        ? steps.findIndex((step) => step.identities.has(position.step as string))
        : 0;
      for (; index < passes.length && (cursor.resuming || !exchange.returned); index++) {
        if (!(await (passes[index] as Pass)(exchange, cursor))) return;
      }
      // The next round of a loop runs every step.
      if (position.passed.length > 0)
        position.passed = position.passed.filter((id) => !identities.has(id));
      return next(exchange);
    };
  }

  function buildPass(step: Step, stage: Stage): Pass {
    const { identity, effect, plan, origin } = step;
    const handler = instrumented(
      stage.route ?? handlerOf({ each: stage.each as NonNullable<Stage['each']> }),
      stage.workInstruments,
    );
    const keepsPlace = effect === 'steps' || effect === 'wait';
    const attempts = keepsPlace
      ? undefined
      : attemptsOf(step, handler, { origin, retry: owner.retry }, services);
    // A `try` and a `repeat` have work left after their inner steps, for which they need the message.
    const inPlace = plan.lists.filter(({ inside }) => inside !== 'copy');
    const needsMessage = effect === 'steps' && inPlace.length > step.branches.length;

    async function enter(run: Handler, exchange: Exchange, cursor: Cursor): Promise<void> {
      let output: Exchange | undefined;
      await run(fork(exchange), (passed) => {
        output = passed;
      });
      // A `catch` that was resumed has not come back through its `try`, which would clear `error`.
      if (output && needsMessage) output.error = exchange.error;
      cursor.finish(step, exchange.id, output);
      if (effect === 'wait') cursor.instance.noteResult();
    }

    function resumeInside(exchange: Exchange, cursor: Cursor): Promise<void> {
      const { position } = cursor;
      if (needsMessage && !cursor.openStep(identity)) cursor.adopt(step);
      Object.assign(exchange, cursor.openStep(identity)?.message);
      const branch = step.branches.find(({ identities }) =>
        identities.has(position.step as string),
      );
      return enter(
        branch ? instrumented(branch.run, stage.instruments) : handler,
        exchange,
        cursor,
      );
    }

    async function runHere(exchange: Exchange, cursor: Cursor): Promise<void> {
      const { position, instance } = cursor;
      if (position.phase === 'before') {
        instance.throwIfHalted();
        const hasPassed = position.passed.includes(identity);
        if (hasPassed || (stage.when && isSkipped(stage, exchange, performance.now())))
          return cursor.skip();
        cursor.begin(step, needsMessage ? messageOf(exchange) : null);
      }
      if (position.phase !== 'begun') return;
      return attempts ? attempts(exchange, cursor) : enter(handler, exchange, cursor);
    }

    return async (exchange, cursor) => {
      const { position } = cursor;
      if (cursor.resuming && position.step !== identity) await resumeInside(exchange, cursor);
      else {
        if (cursor.resuming) Object.assign(exchange, position.message);
        else cursor.arrive(step, exchange);
        cursor.resuming = false;
        await runHere(exchange, cursor);
      }
      Object.assign(exchange, position.message);
      return position.phase !== 'stopped';
    };
  }

  const steps = buildList(top, []);
  return {
    steps,
    undos,
    plans: new Map([...known.values()].map(({ identity, plan }) => [identity, plan])),
  };
}
