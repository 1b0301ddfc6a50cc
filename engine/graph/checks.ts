import { checkAttempts } from './check-attempts.ts';
import { checkCalls } from './check-calls.ts';
import type { CheckInput } from './check-context.ts';
import { checkDurable } from './check-durable.ts';
import { checkMigrations } from './check-migrations.ts';
import { checkReaders, checkReferences } from './check-names.ts';
import { checkCycles, checkParameters, checkPlacement, checkReachability } from './check-paths.ts';
import { checkRoutes } from './check-routes.ts';
import { checkStepNames } from './check-step-names.ts';
import { checkTransactions } from './check-transactions.ts';
import { topologyOf } from './topology.ts';

/**
 * Finds the mistakes that involve more than one component, such as a channel that no flow reads.
 *
 * Most checks never look at steps. While a flow is read, its options record links: sends to this
 * channel, calls that flow, needs a request. A check walks those links, so a module's steps are
 * checked like built-in ones. A check that reports something as unused stays silent while part of
 * the project is unreadable, so that one mistake gives one error.
 */
export function checkGraph(input: CheckInput): void {
  const active = input.flows.filter((flow) => flow.active);
  const context = { ...input, active, topology: topologyOf(active, input.channels) };
  // After a misspelt name, the component that was meant would wrongly be reported as unused.
  if (!checkReferences(context)) context.complete = false;
  checkCalls(context);
  checkReaders(context);
  checkRoutes(context);
  checkCycles(context);
  checkPlacement(context);
  checkDurable(context);
  checkParameters(context);
  checkTransactions(context);
  checkReachability(context);
  checkAttempts(context);
  checkStepNames(context);
  checkMigrations(context);
}
