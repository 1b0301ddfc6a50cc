import type { HttpSourceOptions } from '../../components/sources/http.ts';
import { builtInSteps } from '../../components/steps/index.ts';
import type { Value } from '../../core/value.ts';
import type { FlowPlan, Graph } from '../../graph/graph.ts';
import type { FlowTopology } from '../../graph/topology.ts';
import type { StepPlan } from '../../kit/step.ts';
import type { Schemas } from './schemas.ts';

/** What the operations of one description share. */
export interface Context {
  readonly graph: Graph;
  readonly topology: FlowTopology;
  readonly schemas: Schemas;
  readonly securitySchemes: Map<string, Value>;
  /** What the description leaves out, for the person who runs the command. */
  readonly notes: Set<string>;
}

/** One method of one `http` source. */
export interface Operation {
  readonly flow: FlowPlan;
  readonly route: HttpSourceOptions;
  readonly method: string;
}

/** Whether a route's path is `start`, or goes on from it with further segments. */
export const isUnder = (path: string, start: string) =>
  `${path}/`.startsWith(start.replace(/\/?$/, '/'));

const builtInNames = new Set(builtInSteps.map(({ name }) => name));

/** What a module's step does to the message or the reply cannot be known. */
export const isBuiltIn = ({ type }: StepPlan) => builtInNames.has(type);
