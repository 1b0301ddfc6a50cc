import type { Command } from 'commander';
import { scrub } from '../../../core/scrub.ts';
import { type CauseGroup, countCauses, MAX_CAUSES } from '../../../queues/dead-letters/causes.ts';
import { iso } from '../../text/words.ts';
import { counted, printJson, printLine } from '../terminal/output.ts';
import { type DlqFlags, withDeadLetters } from './connect.ts';
import { showProgress } from './progress.ts';

const DEFAULT_LIMIT = 50;

function describe({ id, count, firstAt, lastAt, ...cause }: CauseGroup) {
  return {
    cause: id,
    count,
    ...cause,
    firstFailedAt: iso(firstAt),
    lastFailedAt: iso(lastAt),
  };
}

/** The error is the point of this list, so it has a line of its own and is never cut. */
function print({ id, count, channel, flow, step, code, error, firstAt, lastAt }: CauseGroup): void {
  const place = [flow, step].filter(Boolean).join('/');
  const when = count > 1 ? `${iso(firstAt)} to ${iso(lastAt)}` : iso(lastAt);
  printLine(`${id}  ${counted(count, 'letter')} of ${channel}${place && ` at ${place}`}, ${when}`);
  printLine(`  [${code}] ${scrub(error).replace(/\s+/g, ' ')}\n`);
}

export async function causes(ids: string[], flags: DlqFlags, command: Command): Promise<void> {
  const { groups, total, unlisted } = await withDeadLetters(
    ids,
    flags,
    command,
    ({ deadLetters, filter }) => {
      const progress = showProgress();
      const read = () => deadLetters.summaries(filter, progress);
      return countCauses(read, flags.limit ?? DEFAULT_LIMIT).finally(progress.end);
    },
  );

  if (flags.json) return printJson({ total, unlisted, causes: groups.map(describe) });
  for (const group of groups) print(group);
  printLine(`${counted(total, 'dead letter')}.`);
  if (unlisted > 0) {
    const remedy =
      groups.length === MAX_CAUSES ? 'Add a filter.' : 'Add a filter, or raise --limit.';
    printLine(`The list is cut: it leaves out the causes of ${unlisted} of them. ${remedy}`);
  }
  if (groups[0])
    printLine(`To replay those of one cause: engine dlq replay --cause ${groups[0].id}`);
}
