import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import type { DeadLetter } from '../../../queues/contract/transport.ts';
import { whyInterrupted } from '../../../queues/dead-letters/interrupted.ts';
import { isInstanceQueue } from '../../../queues/instances/queue-name.ts';
import { counted, printJson, printLine } from '../terminal/output.ts';
import { type DlqFlags, withDeadLetters } from './connect.ts';
import { showProgress } from './progress.ts';

const verbs = { replay: 'replayed', purge: 'purged' };

export async function remove(
  action: keyof typeof verbs,
  ids: string[],
  flags: DlqFlags,
  command: Command,
): Promise<void> {
  const verb = verbs[action];
  const missing = new Set(ids);
  let count = 0;
  let instances = 0;
  const summary = () => `${counted(count, 'dead letter')} ${verb}.`;

  await withDeadLetters(ids, flags, command, async ({ deadLetters, filter }) => {
    const progress = showProgress(verb);
    function handled(letter: DeadLetter): void {
      count++;
      if (isInstanceQueue(letter.channel)) instances++;
      missing.delete(letter.envelope.id);
      progress.handled(letter);
    }
    try {
      await deadLetters[action](filter, { examined: progress.examined, handled });
    } catch (error) {
      throw new SetupError(`${whyInterrupted(error)}\n${summary()} Run it again for the rest.`);
    } finally {
      progress.end();
    }
  });

  if (flags.json) printJson({ [verb]: count });
  else printLine(summary());
  if (action === 'purge' && instances > 0) {
    process.stderr.write(
      `That leaves ${counted(instances, 'instance')} failed, with no way on but a cancellation. ` +
        'See `engine instances list --status failed`.\n',
    );
  }
  if (missing.size > 0) throw new SetupError(`No dead letter matches ${[...missing].join(', ')}.`);
  if (flags.cause && count === 0) {
    throw new SetupError(
      `No dead letter matches the cause ${flags.cause}. See \`engine dlq causes\`.`,
    );
  }
}
