import type { Project } from '../language/project/project.ts';
import type { Report } from '../language/yaml/diagnostic.ts';
import { checkCalls } from './check-calls.ts';
import { checkReaders, checkReferences } from './check-names.ts';
import { checkCycles, checkPlacement, checkReachability } from './check-paths.ts';
import { checkRoutes } from './check-routes.ts';
import type { ChannelPlan, FlowPlan } from './graph.ts';
import { type Topology, topologyOf } from './topology.ts';

interface Subject {
  readonly project: Project;
  /** Active or not. */
  readonly flows: readonly FlowPlan[];
  readonly channels: ReadonlyMap<string, ChannelPlan>;
  /** False if something could not be read. What seems unused may then be used by that part. */
  readonly complete: boolean;
  readonly report: Report;
}

export interface Checking extends Subject {
  readonly active: readonly FlowPlan[];
  readonly topology: Topology;
}

/** Finds the mistakes that no single component shows. */
export function checkGraph(subject: Subject): void {
  const active = subject.flows.filter((flow) => flow.active);
  const checking = { ...subject, active, topology: topologyOf(active, subject.channels) };
  // What seems unused may be the very thing that a misspelt name was meant for.
  if (!checkReferences(checking)) checking.complete = false;
  checkCalls(checking);
  checkReaders(checking);
  checkRoutes(checking);
  checkCycles(checking);
  checkPlacement(checking);
  checkReachability(checking);
}
