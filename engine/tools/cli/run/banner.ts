import { describeError } from '../../../core/failure.ts';
import { summarizeProject } from '../../../language/project/explain.ts';
import type { Engine } from '../../../runtime/engine.ts';
import type { Database } from '../../../storage/database/contract/database.ts';
import { printLine } from '../terminal/output.ts';

/** Gives true once for each database, to whichever process asks first. */
async function isFirstRun({ queries }: Database): Promise<boolean> {
  const added = await queries
    .withTables<{ engine_facts: { name: string; value: string } }>()
    .insertInto('engine_facts')
    .values({ name: 'admin-token-shown', value: new Date().toISOString() })
    .onConflict((conflict) => conflict.doNothing())
    .returning('name')
    .execute();
  return added.length > 0;
}

/** Prints what is running and where to look at it, for the person who started the engine. */
export async function printBanner(
  { services, url }: Engine,
  adminUrl: string,
  only: readonly string[] | undefined,
): Promise<void> {
  const { graph, database, adminToken, log } = services;
  const { settings } = graph.project;
  for (const line of summarizeProject(graph.project)) printLine(line);
  if (graph.project.components.some(({ active }) => !active)) {
    printLine('`engine explain` says why each is on or off.');
  }
  if (only) printLine(`Sources in this process: ${only.join(', ')}`);
  printLine(`Routes: ${url}`);
  printLine(`Console: ${adminUrl}`);
  if (settings.adminToken) return;
  const first = await isFirstRun(database).catch((error) => {
    log.warn({ error: describeError(error) }, 'Cannot tell whether this is the first run');
    return false;
  });
  const hint = '`engine token` prints it';
  printLine(first ? `Admin token: ${adminToken} (${hint} again)` : `Admin token: ${hint}`);
}
