import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import { findPath, whyEmpty } from '../../history/path.ts';
import { reveal, type ShownRun } from '../../history/runs.ts';
import { auditCommand } from '../terminal/actor.ts';
import { inspectStorage } from '../terminal/project.ts';

export function readTrace(given: string, revealed: boolean, command: Command) {
  return inspectStorage(command, async ({ database, keyring }, graph) => {
    const path = await findPath(database, given);
    const { id, instances } = path;
    const runs: ShownRun[] = path.runs;
    if (runs.length === 0) throw new SetupError(whyEmpty(path));
    if (revealed) await auditCommand({ database, keyring }, 'history/reveal', { id });
    return { id, instances, graph, runs: revealed ? reveal(runs, keyring) : runs };
  });
}

/** Reads the message as it arrived at its first flow, or at the flow that is named. */
export async function readArrival(id: string, flow: string | undefined, command: Command) {
  const { id: messageId, graph, runs } = await readTrace(id, true, command);
  if (messageId !== id) {
    throw new SetupError(
      `This is the id of an instance, whose message is ${messageId}. ` +
        `To try a failed instance again from where it stands, see \`engine instances show ${id}\`.`,
    );
  }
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
