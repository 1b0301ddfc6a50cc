import type { Origin } from '../core/failure.ts';
import type { Expression } from '../language/expression/expression.ts';
import type { Option } from '../language/options/option.ts';
import type { Inside, Need } from '../language/options/reader.ts';
import type { RetryPolicy } from '../language/options/retry.ts';
import type { VariableUses } from '../language/options/variables.ts';
import type { MapNode, Position } from '../language/yaml/node.ts';
import type { Done, Exchange, Handler, Next } from './exchange.ts';
import type { Place } from './place.ts';
import type { Services } from './services.ts';

/**
 * What a step does. It is written for one message: every message runs in a chain of its own, so
 * one that fails or waits holds back no other. A step that gains from batches joins the calls of
 * many chains with `batched`. To fail a message, throw a `Failure`.
 */
export type Behaviour = {
  /** Is used in a durable flow, in place of `each` or `route`, by a step that has a place to keep. */
  durable?(exchange: Exchange, next: Next, place: Place): Done;
} & (
  | {
      /** Acts on the message, which then goes on. Return no promise unless there is a wait. */
      each(exchange: Exchange): Done;
      /**
       * This is called before the earlier steps of the list run. True means that the message has
       * passed this step before and has been put back as it was then, so those steps are skipped.
       */
      restore?(exchange: Exchange): Promise<boolean>;
      /** Whether the step retries each call with `retrying`, and so is not retried as a whole. */
      readonly retriesItself?: boolean;
    }
  | {
      /** Decides what goes on: it calls `next` never, once, or once for each part. */
      readonly route: Handler;
      /** A `transaction` has this. It gives the lock that must be taken before the step runs. */
      lockOf?(exchange: Exchange): bigint | undefined;
      /** A limit has this. It waits until the next step may make a further call. */
      admitAgain?(exchange: Exchange): Promise<void>;
    }
);

/**
 * What a step does beside changing its message, from which a durable flow knows how to run it.
 * - `none`: nothing, so it can run again at no cost.
 * - `read`: it asks another system, or takes time.
 * - `write`: it changes another system, so a call that gets no answer has an unknown outcome.
 * - `database`: it works on the engine's database alone, and joins the message's transaction.
 * - `steps`: it only leads the message through its own steps, where an instance can keep its place.
 * - `wait`: it waits through `Place`.
 */
export type Effect = 'none' | 'read' | 'write' | 'database' | 'steps' | 'wait';

export const writes = (effect: Effect) => effect === 'write' || effect === 'database';

/**
 * One of a step's alternatives. A message that has taken it stays in it when it comes again, unless
 * `holds` is false.
 */
export type Branch = (exchange: Exchange, next: Next, holds?: boolean) => Done;

export interface StepContext extends Services {
  readonly origin: Origin;
  /** A text for each step before this one in its list, which changes if that is another step. */
  readonly earlier: readonly string[];
  /** Waits for the limits that stand directly before this step, ahead of a further call. */
  pace(exchange: Exchange): Promise<void>;
  /** Runs one call as the step's `retry`, `transientWhen` and `permanentWhen` say. */
  retrying<T>(exchange: Exchange, call: () => Promise<T>): Promise<T>;
  /** Builds steps that stand inside this one. */
  sequence(plans: readonly StepPlan[]): Handler;
  /** Does the same for an alternative, after which the step has nothing more to do. */
  branch(plans: readonly StepPlan[]): Branch;
}

/** What the reference says of a step, a source or a guard. */
export interface Documented {
  readonly name: string;
  /** Markdown that the reference shows after the one-line description of the options. */
  readonly details?: string;
  /** YAML as it would stand in a flow. It is validated. */
  readonly example: string;
}

export interface StepDeclaration<Options = unknown> extends Documented {
  readonly kind: 'shape' | 'route' | 'guard' | 'adapter';
  readonly options: Option<Options>;
  /** Whether the options stand beside the step's name, which is one of them, and not under it. */
  readonly inline?: boolean;
  readonly needs?: readonly Need[];
  /** Without it, an adapter is taken to `write`, and any other step to have no effect of its own. */
  effect?(options: Options): Effect;
  /** Whether a step whose effect is `database` is certain to change nothing there. */
  onlyReads?(options: Options): boolean;
  build(options: Options, context: StepContext): Behaviour;
}

/** Declares a step. Built-in steps and a project's own are declared alike. */
export function defineStep<Options>(declaration: StepDeclaration<Options>): StepDeclaration {
  return declaration;
}

/** A list of steps that stands inside a step. */
export interface StepList {
  /** The keys that lead to it within the step, such as `then`, `cases.IE` or `first.0.steps`. */
  readonly label: string;
  readonly inside: Inside;
  readonly steps: readonly StepPlan[];
}

/** One step as written in a flow: checked, compiled and ready to be built. */
export interface StepPlan {
  /** This is unique in the flow. It is the step's `name`, or else `http`, `http#2` and so on. */
  readonly id: string;
  /** The name of its declaration. */
  readonly type: string;
  readonly name?: string;
  readonly kind: StepDeclaration['kind'];
  readonly at: Position;
  readonly effect: Effect;
  readonly onlyReads?: boolean;
  readonly written: MapNode;
  /** What the declaration's `options` gave. */
  readonly options?: unknown;
  /** Its `undo` is the last of these. */
  readonly lists: readonly StepList[];
  readonly variables: VariableUses;
  readonly undo?: readonly StepPlan[];
  readonly when?: Expression<boolean>;
  readonly retry?: RetryPolicy;
  readonly transientWhen?: Expression<boolean>;
  readonly permanentWhen?: Expression<boolean>;
  build(context: StepContext): Behaviour;
}

/** Lists the steps and all that stand inside them, in the order in which they were read. */
export function allSteps(plans: readonly StepPlan[]): StepPlan[] {
  return plans.flatMap((plan) => [plan, ...plan.lists.flatMap(({ steps }) => allSteps(steps))]);
}
