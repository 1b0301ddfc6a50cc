import type { Command } from 'commander';
import type { Value } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import type { Graph } from '../../../graph/graph.ts';
import { standingOf } from '../../history/path.ts';
import { isOfInstance, remarksOn, type ShownRun, timeOf, traceValue } from '../../history/runs.ts';
import { summarise } from '../instances/list.ts';
import { printJson, printLine } from '../terminal/output.ts';
import { readTrace } from './read.ts';

const shown = (value: Value | undefined) => (value === undefined ? '(none)' : stringifyJson(value));

function printRun(run: ShownRun, id: string, graph: Graph): void {
  const { steps } = run;
  const notes = [run.attempt > 1 && `attempt ${run.attempt}`, run.id !== id && run.id].filter(
    Boolean,
  );
  printLine(
    [run.flow, run.outcome, timeOf(run.at), `${run.milliseconds.toFixed(1)} ms`, ...notes].join(
      '  ',
    ),
  );
  const label = isOfInstance(run, graph) ? 'went on with' : 'arrived';
  if (run.shown?.message) printLine(`   ${label}: ${shown(run.shown.message)}`);

  const continues = (index: number, depth: number) =>
    steps.slice(index + 1).find((step) => step.depth <= depth)?.depth === depth;
  const rails = (index: number, depth: number) =>
    Array.from({ length: depth }, (_, level) => (continues(index, level) ? '│  ' : '   ')).join('');
  const labels = steps.map(
    ({ depth, flow, step }, index) =>
      `${rails(index, depth)}${continues(index, depth) ? '├─' : '└─'} ${flow === run.flow ? '' : `${flow} › `}${step}`,
  );
  const columns = [labels, steps.map(({ source }) => source), steps.map(({ outcome }) => outcome)];
  const [width, sources, outcomes = 0] = columns.map((texts) =>
    Math.max(...texts.map(({ length }) => length)),
  );
  for (const [index, step] of steps.entries()) {
    const cells = [
      labels[index]?.padEnd(width ?? 0),
      step.outcome.padEnd(Math.max(7, outcomes)),
      `${step.milliseconds.toFixed(1)} ms`.padStart(9),
      step.source.padEnd(sources ?? 0),
    ];
    printLine([...cells, ...remarksOn(step)].join('  ').trimEnd());
    for (const { path, before, after } of run.shown?.changes[index] ?? []) {
      printLine(`${rails(index, step.depth + 1)}  ${path}: ${shown(before)} → ${shown(after)}`);
    }
  }
  if (run.omitted > 0) printLine(`   … and ${run.omitted} more steps, which were not kept`);
}

export async function trace(
  given: string,
  flags: { json?: boolean; reveal?: boolean },
  command: Command,
): Promise<void> {
  const { id, runs, instances, graph } = await readTrace(given, flags.reveal === true, command);
  if (flags.json)
    return printJson({ ...traceValue(id, runs), instances: instances.map(summarise) });
  for (const run of runs) {
    if (run !== runs[0]) printLine('');
    printRun(run, id, graph);
  }
  const last = runs.at(-1);
  // The dead letter of an instance has the instance's id, and `engine instances show` leads to it.
  const hasInstance = instances.some(
    (each) => each.flow === last?.flow && each.message_id === last.id,
  );
  if (last?.outcome === 'dead' && !hasInstance)
    printLine(`\nIt went to dead letters: engine dlq show ${last.id}`);
  if (instances.length > 0) printLine('');
  for (const each of instances) printLine(`${standingOf(each)}: engine instances show ${each.id}`);
  if (!flags.reveal && runs.some(({ data }) => data))
    process.stderr.write('Add --reveal to see what each step changed.\n');
}
