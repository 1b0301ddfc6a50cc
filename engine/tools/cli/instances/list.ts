import { once } from 'node:events';
import type { Command } from 'commander';
import { describeError, SetupError } from '../../../core/failure.ts';
import { type ListedInstance, listInstances } from '../../../queues/instances/inspection.ts';
import type { InstanceStatus } from '../../../storage/tables/instances.ts';
import { summarise } from '../../instances/describe.ts';
import { hashesOf, type InstanceSearch, whyNoneFound } from '../../instances/find.ts';
import { iso } from '../../text/words.ts';
import { counted, printLine, printNote } from '../terminal/output.ts';
import { inspectStorage } from '../terminal/project.ts';

/** `engine trace` describes an instance in the same way. */
export { summarise };

const HEAD = ['ID', 'FLOW', 'STATUS', 'SINCE', 'STEP'];

export interface ListFlags extends InstanceSearch {
  readonly step?: string;
  readonly status?: InstanceStatus;
  readonly limit?: number;
  readonly json?: boolean;
}

/** Turns pages into text one at a time, so that a long list is never held in memory. */
interface Format {
  page(instances: readonly ListedInstance[], isFirst: boolean): string;
  end(count: number): string;
}

const asJson: Format = {
  page: (instances, isFirst) =>
    (isFirst ? '[' : ',') +
    instances.map((each) => `\n  ${JSON.stringify(summarise(each))}`).join(),
  end: (count) => (count > 0 ? '\n]' : '[]'),
};

/** Later pages have not been read when the head is printed, so a column can only grow. */
function asTable(): Format {
  let widths = HEAD.map(() => 0);
  return {
    page(instances, isFirst) {
      const rows = instances.map(({ id, flow, status, since, step }) => [
        id,
        flow,
        status,
        iso(since),
        step ?? '-',
      ]);
      if (isFirst) rows.unshift(HEAD);
      widths = widths.map((width, at) => Math.max(width, ...rows.map((r) => r[at]?.length ?? 0)));
      const padded = (row: string[]) => row.map((cell, at) => cell.padEnd(widths[at] ?? 0));
      return rows.map((row) => `${padded(row).join('  ').trimEnd()}\n`).join('');
    },
    end: (count) => `${counted(count, 'instance')}.`,
  };
}

export function list(flags: ListFlags, command: Command): Promise<void> {
  const { flow, status, step, limit = Number.POSITIVE_INFINITY } = flags;
  const format = flags.json ? asJson : asTable();
  return inspectStorage(command, async ({ database, keyring }, graph) => {
    const filter = { flow, status, step, keys: hashesOf(flags, graph, keyring) };
    let count = 0;
    let hasMore = false;
    try {
      for await (const page of listInstances(database, filter)) {
        const wanted = page.slice(0, limit - count);
        const hasRoom = wanted.length === 0 || process.stdout.write(format.page(wanted, !count));
        if (!hasRoom) await once(process.stdout, 'drain');
        count += wanted.length;
        hasMore = wanted.length < page.length;
        if (hasMore) break;
      }
    } catch (error) {
      const extent = `The list is incomplete. It broke off after ${counted(count, 'instance')}.`;
      throw new SetupError(`${describeError(error)}\n${extent}`);
    }
    const mistake = count === 0 && whyNoneFound(flags, graph);
    if (mistake) throw new SetupError(mistake);
    printLine(format.end(count));
    if (hasMore) printNote('There are more. Raise --limit, or leave it out.');
  });
}
