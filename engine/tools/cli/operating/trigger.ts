import type { Command } from 'commander';
import { sleep } from '../../../core/repeat.ts';
import { readNames, scheduleNamed } from '../../operating/names.ts';
import { askForTick, describeTick, followTick } from '../../operating/triggering.ts';
import { utc } from '../../text/words.ts';
import { auditCommand } from '../terminal/actor.ts';
import { printJson, printLine, printNote } from '../terminal/output.ts';
import { operateOn } from '../terminal/project.ts';

const LOOK_INTERVAL = 200;

export function trigger(
  given: string,
  { wait, json }: { wait: boolean; json?: boolean },
  command: Command,
): Promise<void> {
  return operateOn(command, async (storage, graph) => {
    const { database } = storage;
    const flow = scheduleNamed(given, await readNames({ database, graph }));
    await auditCommand(storage, 'trigger', { flow });
    const { trigger: asked, isNew } = await askForTick(database, flow);
    if (!isNew) {
      const time = utc(asked.asked_at);
      printNote(`The tick that was asked for at ${time} has not ended, so no other was added.`);
    }

    let outcome = await followTick(database, asked);
    if (wait && outcome.status === 'pending')
      printNote(`Waiting for the tick ${asked.id}. It goes on if you stop this command.`);
    while (wait && outcome.status === 'pending') {
      await sleep(LOOK_INTERVAL);
      outcome = await followTick(database, asked);
    }
    if (json) printJson(outcome);
    else printLine(describeTick(outcome));
    if (wait && outcome.status !== 'done') process.exitCode = 1;
  });
}
