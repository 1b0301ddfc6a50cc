import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import type { RunRecord } from '../../../core/history.ts';
import { repeat } from '../../../core/repeat.ts';
import type { ValueMap } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import type { Graph } from '../../../graph/graph.ts';
import { didYouMean } from '../../../language/yaml/advice.ts';
import { firstRuns, type RunFilter } from '../../../storage/history/search.ts';
import { historyGap, keyNames } from '../../history/coverage.ts';
import { hashOfKey, isOfInstance, summaryOf } from '../../history/runs.ts';
import { type FoundMessage, findMessages, messageValue } from '../../history/search.ts';
import type { Reader } from '../../history/way.ts';
import { printJson, printLine, printNote, printTable } from '../terminal/output.ts';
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
  readonly whole?: boolean;
  readonly follow?: boolean;
  readonly json?: boolean;
}

const HEAD = ['ID', 'AT', 'FLOW', 'ATTEMPT', 'OUTCOME', 'FAILED AT'];

function cellsOf(summary: ValueMap, run: RunRecord, graph: Graph): string[] {
  const { id, at, flow, attempt, outcome, step, code } = summary;
  const attempts = isOfInstance(run, graph) ? '-' : attempt;
  const cause = [step, code].filter(Boolean).join(': ');
  return [id, at, flow, attempts, outcome, cause].map(String);
}

function messageCells(message: FoundMessage, graph: Graph): string[] {
  const { first, end, part, alike, replayOf, isReplayed, outcome } = message;
  const notes = [
    outcome !== 'done' && part && (alike > 1 ? `${part} and ${alike - 1} more` : part),
    replayOf && `a replay of ${replayOf}`,
    isReplayed && 'replayed',
  ];
  return [
    ...cellsOf(messageValue(message), end.run ?? first, graph),
    notes.filter(Boolean).join(', '),
  ];
}

function checkNames({ flow, key = [] }: ListFlags, graph: Graph): void {
  const names = keyNames(graph);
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
}

async function listMessages(reader: Reader, filter: RunFilter, { limit, json }: ListFlags) {
  const keys = filter.keys?.length ? [filter.keys] : undefined;
  const { messages, cut } = await findMessages(reader, { ...filter, keys }, limit);
  if (json) printJson(messages.map(messageValue));
  else if (messages.length === 0) printLine('No recorded message matches.');
  else
    printTable(
      [...HEAD, 'NOTES'],
      messages.map((each) => messageCells(each, reader.graph)),
    );
  if (cut) printNote(cut);
}

async function listRuns(
  { database, graph }: Reader,
  filter: RunFilter,
  { limit, json }: ListFlags,
) {
  const found = await firstRuns(database, filter, limit + 1);
  const runs = found.slice(0, limit);
  if (json) printJson(runs.map(summaryOf));
  else if (runs.length === 0) printLine('No recorded run matches.');
  else
    printTable(
      HEAD,
      runs.map((run) => cellsOf(summaryOf(run), run, graph)),
    );
  if (!json && runs.length > 0)
    printNote("Each row is one run. Add --whole for the outcome of each message's whole way.");
  if (found.length > limit) printNote(`More than ${limit} runs match. Raise --limit to see them.`);
}

async function followRuns(
  { database, graph }: Reader,
  filter: RunFilter,
  { limit, json }: ListFlags,
) {
  const read = new Set<number>();
  const runs = await firstRuns(database, filter, limit, read);
  const afterRow = runs.length < limit ? 0 : Math.min(...read);
  function print(found: RunRecord[]): void {
    for (const run of found.reverse()) {
      const summary = summaryOf(run);
      printLine(json ? stringifyJson(summary) : cellsOf(summary, run, graph).join('  ').trimEnd());
    }
  }
  async function poll(): Promise<void> {
    const since = Math.max(filter.since ?? 0, Date.now() - LOOK_BACK);
    print(await firstRuns(database, { ...filter, since, afterRow }, Infinity, read));
  }
  print(runs);
  await repeat(poll, { pause: POLL_INTERVAL });
}

export function list(flags: ListFlags, command: Command): Promise<void> {
  const { flow, outcome, key = [], newerThan, follow } = flags;
  return inspectStorage(command, async ({ database, keyring }, graph) => {
    checkNames(flags, graph);
    if (flags.whole && outcome === 'started')
      throw new SetupError('Only a run ends as `started`, so leave out --whole.');
    const gap = historyGap(graph);
    if (gap) printNote(gap);
    const keys = key.map((each) => hashOfKey(each, keyring));
    const filter = { flow, outcome, keys, since: newerThan && Date.now() - newerThan };
    const show = follow ? followRuns : flags.whole ? listMessages : listRuns;
    await show({ database, graph }, filter, flags);
  });
}
