import { checkCalls } from './check-calls.ts';
import { checkReaders, checkReferences } from './check-names.ts';
import { checkCycles, checkParameters, checkPlacement, checkReachability } from './check-paths.ts';
import { checkRoutes } from './check-routes.ts';
import { checkTransactions } from './check-transactions.ts';
import type { Subject } from './checking.ts';
import { topologyOf } from './topology.ts';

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
  checkParameters(checking);
  checkTransactions(checking);
  checkReachability(checking);
}
