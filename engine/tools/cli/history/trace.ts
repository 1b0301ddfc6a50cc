import type { Command } from 'commander';
import { type FailedResponse, SetupError } from '../../../core/failure.ts';
import { isTroubled } from '../../../core/history.ts';
import type { Value } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import type { Graph } from '../../../graph/graph.ts';
import { whyNotRecorded } from '../../history/coverage.ts';
import { type End, groupEnds, standingOf, textOfGroup } from '../../history/ends.ts';
import { type OutlineNode, outlineOf } from '../../history/outline.ts';
import { answerText } from '../../history/reveal.ts';
import { isOfInstance, remarksOn, type ShownRun } from '../../history/runs.ts';
import { traceValue } from '../../history/trace-value.ts';
import { partNamer, troubleFirst, type Way } from '../../history/way.ts';
import { iso } from '../../text/words.ts';
import { summarise } from '../instances/list.ts';
import { printJson, printLine, printNote } from '../terminal/output.ts';
import { readTrace } from './read.ts';

const shown = (value: Value | undefined) => (value === undefined ? '(none)' : stringifyJson(value));

const answerLine = (answer: FailedResponse) =>
  `${answer.host} answered ${answer.status}: ${shown(answerText(answer))}`;

function dataLines({ shown: data }: ShownRun, index: number): string[] {
  const changes = (data?.changes[index] ?? []).map(({ part, path, before, after }) =>
    part
      ? `part ${part} has ${path}: ${shown(after)}`
      : `${path}: ${shown(before)} → ${shown(after)}`,
  );
  const { input, response } = data?.failures?.[index] ?? {};
  const failure = [input && `failed with: ${shown(input)}`, response && answerLine(response)];
  return [...changes, ...failure.flatMap((line) => line || [])];
}

/** A step's line is a list of cells, which are lined up with those of the other steps. */
function linesOf(nodes: readonly OutlineNode[], run: ShownRun, rails = ''): (string | string[])[] {
  return nodes.flatMap((node) => {
    const [twig, rail] = node === nodes.at(-1) ? ['└─', '   '] : ['├─', '│  '];
    const inside = linesOf(node.inside, run, rails + rail);
    if (node.kind === 'part') return [`${rails}${twig} ${node.name}`, ...inside];
    const { flow, step, outcome, milliseconds, source } = node.step;
    const cells = [
      `${rails}${twig} ${flow === run.flow ? '' : `${flow} › `}${step}`,
      outcome.padEnd(7),
      `${milliseconds.toFixed(1)} ms`.padStart(9),
      source,
      remarksOn(node.step).join('  '),
    ];
    const data = dataLines(run, node.index).map((line) => `${rails}${rail}  ${line}`);
    return [cells, ...data, ...inside];
  });
}

function printRun(
  run: ShownRun,
  notes: readonly (string | false | undefined)[],
  graph: Graph,
): void {
  const head = [run.flow, run.outcome, iso(run.at), `${run.milliseconds.toFixed(1)} ms`];
  printLine([...head, ...notes.filter(Boolean)].join('  '));
  const label = isOfInstance(run, graph) ? 'went on with' : 'arrived';
  if (run.shown?.message) printLine(`   ${label}: ${shown(run.shown.message)}`);
  const lines = linesOf(outlineOf(run), run);
  const rows = lines.filter((line) => typeof line !== 'string');
  const widths = [0, 1, 2, 3].map((column) =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0)),
  );
  const padded = (row: string[]) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0));
  for (const line of lines)
    printLine(typeof line === 'string' ? line : padded(line).join('  ').trimEnd());
  if (run.omitted > 0) printLine(`   … and ${run.omitted} more steps, which were not kept`);
  printLine('');
}

function sentenceOf({ text, instance }: End): string {
  return instance ? `${standingOf(instance)}: engine instances show ${instance.id}` : text;
}

function printEnds(way: Way, answers: ReadonlyMap<End, FailedResponse>): void {
  const nameOf = partNamer(way);
  printLine(`Outcome: ${way.outcome}`);
  for (const group of groupEnds(way.ends)) {
    const [first] = group;
    // Each part that is in trouble is named. The others are counted.
    const each = isTroubled(first.outcome) || group.length === 1 ? group : [];
    if (each.length === 0)
      printLine(`  ${first.outcome}, ${group.length} times: ${textOfGroup(group)}`);
    for (const end of each) {
      const { id, outcome, time, cause, letter, instance } = end;
      const when = time ? ` ${time.label} at ${iso(time.at)}.` : '';
      printLine(`  ${[outcome, nameOf(id)].filter(Boolean).join(', ')}: ${sentenceOf(end)}${when}`);
      const place = [cause?.flow, cause?.step].filter(Boolean).join(' › ');
      if (cause) printLine(`    ${place && `${place}: `}[${cause.code}] ${cause.error}`);
      const answer = answers.get(end);
      if (answer) printLine(`    ${answerLine(answer)}`);
      if (letter && !instance) printLine(`    engine dlq show ${id}`);
    }
  }
  for (const { id, replayOf = '', at } of way.replays) {
    const what = id === way.id ? `It is a replay of ${replayOf}, made` : `It was replayed as ${id}`;
    printLine(`${what} at ${iso(at)}.`);
  }
}

export async function trace(
  given: string,
  flags: { json?: boolean; reveal?: boolean },
  command: Command,
): Promise<void> {
  const { way, graph, show, answers } = await readTrace(given, flags.reveal === true, command);
  const { runs, ends, instances } = way;
  if (flags.json)
    printJson({ ...traceValue(way, show, answers), instances: instances.map(summarise) });
  else {
    const nameOf = partNamer(way);
    for (const run of troubleFirst(way, runs)) {
      const notes = [
        way.replayed.has(run) && 'replay',
        run.attempt > 1 && `attempt ${run.attempt}`,
        nameOf(run.id),
        run.id !== way.id && run.id,
      ];
      printRun(show(run), notes, graph);
    }
    printEnds(way, answers);
    const hasData = runs.some(({ data }) => data) || ends.some(({ letter }) => letter?.answer);
    if (!flags.reveal && hasData) printNote('Add --reveal to see the data that was kept.');
  }
  if (runs.length > 0) return;
  // A script can tell from the exit code that no steps are recorded.
  const hint = instances[0]
    ? ` For its instance, see \`engine instances show ${instances[0].id}\`.`
    : '';
  throw new SetupError(whyNotRecorded(graph) + hint);
}
