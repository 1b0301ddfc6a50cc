import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import type { RunRecord } from '../../../core/history.ts';
import { repeat } from '../../../core/repeat.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import type { Graph } from '../../../graph/graph.ts';
import { didYouMean } from '../../../language/yaml/advice.ts';
import { firstRuns } from '../../../storage/history/search.ts';
import { hashOfKey, isOfInstance, summaryOf } from '../../history/runs.ts';
import { printJson, printLine, printTable } from '../terminal/output.ts';
import { inspectStorage } from '../terminal/project.ts';

const POLL_INTERVAL = 300;
/** A run is stored only when it ends, so `--follow` looks for runs that began this long ago. */
const LOOK_BACK = 3_600_000;

export interface ListFlags {
  readonly flow?: string;
  readonly outcome?: string;
  readonly key?: string[];
  readonly newerThan?: number;
  readonly limit: number;
  readonly follow?: boolean;
  readonly json?: boolean;
}

function cellsOf(run: RunRecord, graph: Graph): string[] {
  const { id, at, flow, attempt, outcome, step, code } = summaryOf(run);
  const attempts = isOfInstance(run, graph) ? '-' : attempt;
  return [id, at, flow, attempts, outcome, code ? `${step}: ${code}` : ''].map(String);
}

export function list(flags: ListFlags, command: Command): Promise<void> {
  const { flow, outcome, key = [], newerThan, limit, follow, json } = flags;
  return inspectStorage(command, async ({ database, keyring }, graph) => {
    const names = [...graph.flows.values()].flatMap(({ findBy }) => [...(findBy?.keys() ?? [])]);
    for (const name of key.map((each) => each.split('=')[0]?.trim() ?? '')) {
      if (!names.includes(name))
        throw new SetupError(
          `No flow has \`${name}\` under \`findBy\`. ${didYouMean(name, names, 'keys')}`,
        );
    }
    if (flow && !graph.flows.has(flow))
      throw new SetupError(
        `There is no flow \`${flow}\`. ${didYouMean(flow, graph.flows.keys(), 'flows')}`,
      );
    const filter = {
      flow,
      outcome,
      keys: key.map((each) => hashOfKey(each, keyring)),
      since: newerThan && Date.now() - newerThan,
    };
    const read = new Set<number>();
    const runs = await firstRuns(database, filter, limit, read);
    if (!follow) {
      if (json) return printJson(runs.map(summaryOf));
      if (runs.length === 0) return printLine('No recorded message matches.');
      return printTable(
        ['ID', 'AT', 'FLOW', 'ATTEMPT', 'OUTCOME', 'FAILED AT'],
        runs.map((run) => cellsOf(run, graph)),
      );
    }

    const afterRow = runs.length < limit ? 0 : Math.min(...read);
    function print(found: RunRecord[]): void {
      for (const run of found.reverse())
        printLine(json ? stringifyJson(summaryOf(run)) : cellsOf(run, graph).join('  ').trimEnd());
    }
    async function poll(): Promise<void> {
      const since = Math.max(filter.since ?? 0, Date.now() - LOOK_BACK);
      print(await firstRuns(database, { ...filter, since, afterRow }, Infinity, read));
    }
    print(runs);
    await repeat(poll, { pause: POLL_INTERVAL });
  });
}
