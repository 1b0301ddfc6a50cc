import type { Project } from '../language/project/project.ts';
import type { Report } from '../language/yaml/diagnostic.ts';
import type { ChannelPlan, FlowPlan } from './graph.ts';
import type { FlowTopology } from './topology.ts';

export interface CheckInput {
  readonly project: Project;
  /** Active or not. */
  readonly flows: readonly FlowPlan[];
  readonly channels: ReadonlyMap<string, ChannelPlan>;
  /** False if something could not be read. What seems unused may then be used by that part. */
  readonly complete: boolean;
  readonly report: Report;
}

export interface CheckContext extends CheckInput {
  readonly active: readonly FlowPlan[];
  readonly topology: FlowTopology;
}
