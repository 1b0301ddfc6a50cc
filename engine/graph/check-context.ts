import type { Project } from '../language/project/project.ts';
import type { Report } from '../language/yaml/diagnostic.ts';
import type { ChannelPlan, FlowPlan } from './graph.ts';
import type { FlowTopology } from './topology.ts';

export interface CheckInput {
  readonly project: Project;
  /** Every flow, active or not. */
  readonly flows: readonly FlowPlan[];
  readonly channels: ReadonlyMap<string, ChannelPlan>;
  /** False if part of the project could not be read. That part may use what seems unused. */
  readonly complete: boolean;
  readonly report: Report;
}

export interface CheckContext extends CheckInput {
  readonly active: readonly FlowPlan[];
  readonly topology: FlowTopology;
}
