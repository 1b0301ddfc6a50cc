import type { Command } from 'commander';
import { scrub } from '../../../core/scrub.ts';
import type { LetterSummary } from '../../../queues/contract/transport.ts';
import { iso } from '../../text/words.ts';
import { counted, printLine, printNote, printTable } from '../terminal/output.ts';
import { type DlqFlags, withDeadLetters } from './connect.ts';
import { showProgress } from './progress.ts';

const ERROR_WIDTH = 100;

export function summarise(letter: LetterSummary) {
  const { id, channel, flow, step, source, code, error, attempts, failedAt } = letter;
  return { id, channel, flow, step, source, code, error, attempts, failedAt: iso(failedAt) };
}

function toRow({ id, channel, flow, step, error, attempts, failedAt }: LetterSummary): string[] {
  const line = error.replace(/\s+/g, ' ');
  return [
    // The id is scrubbed, because another program can give a message any id.
    scrub(id),
    iso(failedAt),
    channel,
    [flow, step].filter(Boolean).join('/') || '-',
    String(attempts),
    line.length > ERROR_WIDTH ? `${line.slice(0, ERROR_WIDTH - 1).toWellFormed()}…` : line,
  ];
}

export async function list(ids: string[], flags: DlqFlags, command: Command): Promise<void> {
  const entries: string[] = [];
  const rows: string[][] = [];
  let room = flags.limit ?? Number.POSITIVE_INFINITY;
  // Nothing is printed until all is read, so that a failure never looks like a shorter list.
  await withDeadLetters(ids, flags, command, async ({ deadLetters, filter }) => {
    const progress = showProgress();
    try {
      for await (const page of deadLetters.summaries(filter, progress)) {
        for (const letter of page.slice(0, room)) {
          if (flags.json) entries.push(JSON.stringify(summarise(letter)));
          else rows.push(toRow(letter));
        }
        room -= page.length;
        if (room < 0) break;
      }
    } finally {
      progress.end();
    }
  });

  if (room < 0) printNote('There are more. Raise --limit, or leave it out.');
  if (flags.json) return printLine(entries.length > 0 ? `[\n  ${entries.join(',\n  ')}\n]` : '[]');
  if (rows.length > 0) printTable(['ID', 'FAILED', 'CHANNEL', 'AT', 'ATTEMPTS', 'ERROR'], rows);
  printLine(`${counted(rows.length, 'dead letter')}.`);
}
