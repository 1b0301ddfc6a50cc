import { checkCalls } from './check-calls.ts';
import type { CheckInput } from './check-context.ts';
import { checkReaders, checkReferences } from './check-names.ts';
import { checkCycles, checkParameters, checkPlacement, checkReachability } from './check-paths.ts';
import { checkRoutes } from './check-routes.ts';
import { checkTransactions } from './check-transactions.ts';
import { topologyOf } from './topology.ts';

/** Finds the mistakes that no single component shows. */
export function checkGraph(input: CheckInput): void {
  const active = input.flows.filter((flow) => flow.active);
  const context = { ...input, active, topology: topologyOf(active, input.channels) };
  // What seems unused may be the very thing that a misspelt name was meant for.
  if (!checkReferences(context)) context.complete = false;
  checkCalls(context);
  checkReaders(context);
  checkRoutes(context);
  checkCycles(context);
  checkPlacement(context);
  checkParameters(context);
  checkTransactions(context);
  checkReachability(context);
}
