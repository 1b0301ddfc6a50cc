import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import { pathOf } from '../../../storage/history/search.ts';
import { NOT_RECORDED, reveal, type ShownRun } from '../../history/runs.ts';
import { auditCommand } from '../terminal/actor.ts';
import { inspectStorage } from '../terminal/project.ts';

export function readTrace(id: string, revealed: boolean, command: Command) {
  return inspectStorage(command, async ({ database, keyring }, graph) => {
    const runs: ShownRun[] = await pathOf(database, id);
    if (runs.length === 0) throw new SetupError(NOT_RECORDED);
    if (revealed) await auditCommand({ database, keyring }, 'history/reveal', { id });
    return { graph, runs: revealed ? reveal(runs, keyring) : runs };
  });
}

/** Reads the message as it arrived at its first flow, or at the flow that is named. */
export async function readArrival(id: string, flow: string | undefined, command: Command) {
  const { graph, runs } = await readTrace(id, true, command);
  const run = runs.find((each) => each.id === id && (flow ?? each.flow) === each.flow);
  if (!run)
    throw new SetupError(
      `It has no run of its own${flow ? ` in \`${flow}\`` : ''}. See \`engine trace\`.`,
    );
  const message = run.shown?.message;
  if (!message)
    throw new SetupError(
      'Its payload was not kept. That takes `history: payloads`, and at most 256KiB.',
    );
  if (!graph.flows.has(run.flow)) throw new SetupError(`The flow \`${run.flow}\` is not active.`);
  return { graph, runs, run, message };
}
