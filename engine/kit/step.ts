import type { Origin } from '../core/failure.ts';
import type { Expression } from '../language/expression/expression.ts';
import type { Option } from '../language/options/option.ts';
import type { Inside, Need } from '../language/options/reader.ts';
import type { RetryPolicy } from '../language/options/retry.ts';
import type { VariableUses } from '../language/options/variables.ts';
import type { MapNode, Position } from '../language/yaml/node.ts';
import type { Done, Exchange, Handler } from './exchange.ts';
import type { Services } from './services.ts';

/**
 * What a step does. It is written for one message: every message runs in a chain of its own, so
 * one that fails or waits holds back no other. A step that gains from batches joins the calls of
 * many chains with `batched`. To fail a message, throw a `Failure`.
 */
export type Behaviour =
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
      /** A limit has this. It waits until the next step may make a further call. */
      admitAgain?(exchange: Exchange): Promise<void>;
    };

export interface StepContext extends Services {
  readonly origin: Origin;
  /** The ids of the steps before this one in its list. */
  readonly earlier: readonly string[];
  /** Waits for the limits that stand directly before this step, ahead of a further call. */
  pace(exchange: Exchange): Promise<void>;
  /** Runs one call as the step's `retry`, `transientWhen` and `permanentWhen` say. */
  retrying<T>(exchange: Exchange, call: () => Promise<T>): Promise<T>;
  /** Builds steps that stand inside this one. */
  sequence(plans: readonly StepPlan[]): Handler;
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
  readonly written: MapNode;
  readonly lists: readonly StepList[];
  readonly variables: VariableUses;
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
