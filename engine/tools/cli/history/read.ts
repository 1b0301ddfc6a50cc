import type { Command } from 'commander';
import { type FailedResponse, SetupError } from '../../../core/failure.ts';
import { whyNotRecorded } from '../../history/coverage.ts';
import type { End } from '../../history/ends.ts';
import { reveal, revealAnswers } from '../../history/reveal.ts';
import type { ShownRun } from '../../history/runs.ts';
import { findWay } from '../../history/way.ts';
import { auditCommand } from '../terminal/actor.ts';
import { inspectStorage } from '../terminal/project.ts';

/** Reads a message's way. It has no runs if only a queue or an instance knows of the message. */
export function readTrace(given: string, revealed: boolean, command: Command) {
  return inspectStorage(command, async ({ database, keyring }, graph) => {
    const way = await findWay({ database, graph }, given);
    if (way.ends.length + way.replays.length === 0) throw new SetupError(whyNotRecorded(graph));
    if (revealed) await auditCommand({ database, keyring }, 'history/reveal', { id: way.id });
    const show = (run: ShownRun) => (revealed ? reveal(run, keyring) : run);
    const answers: ReadonlyMap<End, FailedResponse> = await revealAnswers(
      revealed ? way.ends : [],
      { database, keyring },
    );
    return { way, graph, show, answers };
  });
}

/** Reads the message as it arrived at its first flow, or at the flow that is named. */
export async function readArrival(id: string, flow: string | undefined, command: Command) {
  const { way, graph, show } = await readTrace(id, true, command);
  if (way.runs.length === 0) throw new SetupError(whyNotRecorded(graph));
  const runs = way.runs.map(show);
  if (way.instances.some((instance) => instance.id === id)) {
    throw new SetupError(
      `This is the id of an instance, whose message is ${way.id}. ` +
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
