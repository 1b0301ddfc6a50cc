import { once } from 'node:events';
import type { Command } from 'commander';
import { describeError, SetupError } from '../../../core/failure.ts';
import type { Keyring } from '../../../core/keyring.ts';
import type { Graph } from '../../../graph/graph.ts';
import { didYouMean } from '../../../language/yaml/advice.ts';
import { type ListedInstance, listInstances } from '../../../queues/instances/inspection.ts';
import { hashOfKey } from '../../../queues/instances/signals.ts';
import type { InstanceStatus } from '../../../storage/tables/instances.ts';
import { timeOf } from '../../history/runs.ts';
import { counted, printLine } from '../terminal/output.ts';
import { inspectStorage } from '../terminal/project.ts';

const HEAD = ['ID', 'FLOW', 'STATUS', 'SINCE', 'STEP'];

export interface ListFlags {
  readonly flow?: string;
  readonly key?: string;
  readonly status?: InstanceStatus;
  readonly limit?: number;
  readonly json?: boolean;
}

export function summarise(instance: ListedInstance) {
  const { id, flow, status, step, since, started_at, expires_at, message_id } = instance;
  return {
    id,
    flow,
    status,
    step,
    since: timeOf(since),
    startedAt: timeOf(started_at),
    expiresAt: expires_at === null ? null : timeOf(expires_at),
    messageId: message_id,
  };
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
        timeOf(since),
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

/** A key is hashed together with the name of its flow, so it has one hash for each flow. */
function hashesOf({ key, flow }: ListFlags, { flows }: Graph, keyring: Keyring) {
  if (key === undefined) return undefined;
  const keyed = [...flows.values()].flatMap(({ name, durable }) => (durable?.key ? name : []));
  const names = flow === undefined ? keyed : [flow];
  if (names.length > 0) return names.map((name) => hashOfKey(name, key, keyring));
  throw new SetupError(
    'No active flow has a `durable.key`. If one had it earlier, name it with --flow.',
  );
}

/** A flow that is gone may have left instances, so its name is doubted only if none was found. */
function checkFlow({ flow, key }: ListFlags, { flows }: Graph): void {
  if (flow === undefined) return;
  const durable = flows.get(flow)?.durable;
  if (!durable) {
    const names = [...flows.values()].flatMap((each) => (each.durable ? each.name : []));
    const hint = didYouMean(flow, names, 'durable flows');
    throw new SetupError(`\`${flow}\` is not an active durable flow. ${hint}`);
  }
  if (key !== undefined && !durable.key) {
    throw new SetupError(`\`${flow}\` has no \`durable.key\`, so --key can find nothing in it.`);
  }
}

export function list(flags: ListFlags, command: Command): Promise<void> {
  const { flow, status, limit = Number.POSITIVE_INFINITY } = flags;
  const format = flags.json ? asJson : asTable();
  return inspectStorage(command, async ({ database, keyring }, graph) => {
    const filter = { flow, status, keys: hashesOf(flags, graph, keyring) };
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
    if (count === 0) checkFlow(flags, graph);
    printLine(format.end(count));
    if (hasMore) process.stderr.write('There are more. Raise --limit, or leave it out.\n');
  });
}
