import type { FailedResponse } from '../../../../core/failure.ts';
import type { Change } from '../../../../core/history.ts';
import type { Value } from '../../../../core/value.ts';
import { stringifyJson } from '../../../../formats/json/json.ts';
import type { Graph } from '../../../../graph/graph.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { groupBy } from '../../../history/family.ts';
import {
  type OutlineNode,
  outlineOf,
  type PartNode,
  type StepNode,
} from '../../../history/outline.ts';
import { answerText } from '../../../history/reveal.ts';
import { isOfInstance, remarksOn, type ShownRun } from '../../../history/runs.ts';
import { iso } from '../../../text/words.ts';
import { count, duration, instant, outcomeBadge, withCode } from '../frame/parts.ts';

/** More parts than this are folded away, except for those that failed. */
const MAX_UNFOLDED = 5;
const MAX_FOLDED = 200;

/** A run with one of these outcomes has no steps, so a sentence says what happened in it. */
const withoutSteps: Partial<Record<ShownRun['outcome'], string>> = {
  started: 'It began an instance.',
  duplicate: 'It began no instance, since its key had an open one or it had come before.',
};

const valueBox = (value: Value | undefined) =>
  value === undefined
    ? markup`<span class="faint">none</span>`
    : markup`<pre>${stringifyJson(value, 2)}</pre>`;

const dataBox = (title: string, content: Fragment) =>
  markup`<div class="data"><small>${title}</small>${content}</div>`;

export function answerBox(answer: FailedResponse): Fragment {
  const text = answerText(answer);
  const body = text
    ? markup`<pre>${text}</pre>`
    : markup`<span class="faint">It had no body.</span>`;
  return dataBox(
    `The answer from ${answer.host}, status ${answer.status} (at most its first 2 KiB)`,
    body,
  );
}

function foldedIfMany(items: readonly Fragment[], summary: string): Fragment {
  if (items.length <= MAX_UNFOLDED) return items;
  return markup`<details><summary>${summary}</summary>${items}</details>`;
}

function newParts(changes: readonly Change[], made = 0): Fragment {
  const boxes = [...groupBy(changes, ({ part }) => part)].map(([part, own]) =>
    dataBox(
      `Part ${part}`,
      own.map(({ path, after }) => markup`<code>${path}</code>${valueBox(after)}`),
    ),
  );
  if (boxes.length === 0) return undefined;
  const summary = `What each of ${count(boxes.length)} parts began with`;
  const rest =
    made > boxes.length &&
    markup`<p class="faint">No data is kept of the other ${count(made - boxes.length)} parts.</p>`;
  return markup`<div class="new-parts">${foldedIfMany(boxes, summary)}</div>${rest}`;
}

function dataOf({ step, index }: StepNode, { shown }: ShownRun): Fragment {
  const changes = shown?.changes[index] ?? [];
  const own = changes.flatMap(({ part, path, before, after }) =>
    part
      ? []
      : markup`<div class="change"><code>${path}</code>
      <div class="before"><small>Before</small>${valueBox(before)}</div>
      <div class="after"><small>After</small>${valueBox(after)}</div></div>`,
  );
  const { input, response } = shown?.failures?.[index] ?? {};
  return [
    newParts(
      changes.filter(({ part }) => part),
      step.parts,
    ),
    own,
    response && answerBox(response),
    input !== undefined && dataBox('The message at this step', valueBox(input)),
  ];
}

function stepItem(node: StepNode, run: ShownRun): Fragment {
  const { flow, step, outcome, milliseconds, source } = node.step;
  return markup`<li><div class="line">
    <span class="name">${flow !== run.flow && `${flow} › `}${step}</span>${outcomeBadge(outcome)}
    <span class="remarks">${withCode(remarksOn(node.step).join(' · '))}</span>
    <span class="faint">${duration(milliseconds)} · ${source}</span></div>
    ${dataOf(node, run)}${node.inside.length > 0 && markup`<ol>${itemsOf(node.inside, run)}</ol>`}</li>`;
}

function partItem({ name, hasFailed, inside }: PartNode, run: ShownRun): Fragment {
  return markup`<li><div class="line"><b class="part">${name}</b>${hasFailed && outcomeBadge('failed')}</div>
    <ol>${itemsOf(inside, run)}</ol></li>`;
}

function wellParts(parts: readonly PartNode[], run: ShownRun): Fragment {
  const items = parts.slice(0, MAX_FOLDED).map((part) => partItem(part, run));
  if (parts.length <= MAX_UNFOLDED) return items;
  const more = parts.length - items.length;
  const rest =
    more > 0 &&
    markup`<li class="faint">${count(more)} more are not listed. <code>engine trace</code> has them all.</li>`;
  return markup`<li><details><summary>${count(parts.length)} parts with no failure in this run</summary>
    <ol>${items}${rest}</ol></details></li>`;
}

function itemsOf(nodes: readonly OutlineNode[], run: ShownRun): Fragment {
  const items: Fragment[] = [];
  const well: PartNode[] = [];
  const addWell = () => items.push(wellParts(well.splice(0), run));
  for (const node of nodes) {
    if (node.kind === 'part' && !node.hasFailed) well.push(node);
    else {
      addWell();
      items.push(node.kind === 'part' ? partItem(node, run) : stepItem(node, run));
    }
  }
  addWell();
  return items;
}

/** `part` links to the part that the run belongs to, if it is not the message's own. */
export function runSection(
  run: ShownRun,
  { part, isReplay }: { readonly part: Fragment; readonly isReplay: boolean },
  graph: Graph,
): Fragment {
  const ofInstance = isOfInstance(run, graph);
  const message = run.shown?.message;
  const arrived =
    run.shown &&
    (message
      ? markup`<li><details><summary>The message as it ${ofInstance ? 'went on' : 'arrived'}</summary>${valueBox(message)}</details></li>`
      : markup`<li class="faint">The message was too large to keep.</li>`);
  const remarks = [
    run.omitted > 0 && `${count(run.omitted)} more steps were not kept.`,
    withoutSteps[run.outcome] ?? (run.steps.length === 0 && 'No step is recorded.'),
  ].map((text) => text && markup`<li class="faint">${text}</li>`);
  const replay = isReplay && markup` <span class="badge warn">replay</span>`;
  return markup`<h2>${run.flow} ${outcomeBadge(run.outcome)}${replay} <small>${part && [part, ' · ']}${ofInstance ? 'instance' : `attempt ${run.attempt}`} · ${instant(iso(run.at))} · <span class="took">${duration(run.milliseconds)}</span></small></h2>
    <ol class="card way">${arrived}${itemsOf(outlineOf(run), run)}${remarks}</ol>`;
}
