import type { Command } from 'commander';
import { scrub } from '../../../core/scrub.ts';
import type { DeadLetter } from '../../../queues/contract/transport.ts';
import { counted, printLine, printTable } from '../terminal/output.ts';
import { type DlqFlags, withDeadLetters } from './connect.ts';
import { showProgress } from './progress.ts';

const ERROR_WIDTH = 100;

export function summarise(letter: DeadLetter) {
  const { envelope, channel, flow, step, source, code, error, failedAt } = letter;
  const { id, attempts } = envelope;
  return { id, channel, flow, step, source, code, error, attempts, failedAt };
}

function toRow({ envelope, channel, flow, step, error, failedAt }: DeadLetter): string[] {
  const line = error.replace(/\s+/g, ' ');
  return [
    // The id is scrubbed, because another program can give a message any id.
    scrub(envelope.id),
    failedAt,
    channel,
    [flow, step].filter(Boolean).join('/') || '-',
    String(envelope.attempts),
    line.length > ERROR_WIDTH ? `${line.slice(0, ERROR_WIDTH - 1).toWellFormed()}…` : line,
  ];
}

export async function list(ids: string[], flags: DlqFlags, command: Command): Promise<void> {
  const entries: string[] = [];
  const rows: string[][] = [];
  // Nothing is printed until all is read, so that a failure never looks like a shorter list.
  await withDeadLetters(ids, flags, command, async ({ deadLetters, filter }) => {
    const progress = showProgress();
    try {
      for await (const letter of deadLetters.list(filter, progress)) {
        const length = flags.json
          ? entries.push(JSON.stringify(summarise(letter)))
          : rows.push(toRow(letter));
        if (length === flags.limit) break;
      }
    } finally {
      progress.end();
    }
  });

  if (flags.json) return printLine(entries.length > 0 ? `[\n  ${entries.join(',\n  ')}\n]` : '[]');
  if (rows.length > 0) printTable(['ID', 'FAILED', 'CHANNEL', 'AT', 'ATTEMPTS', 'ERROR'], rows);
  printLine(`${counted(rows.length, 'dead letter')}.`);
}
