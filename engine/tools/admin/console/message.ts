import { Failure } from '../../../core/failure.ts';
import { type Change, isTroubled } from '../../../core/history.ts';
import type { Value } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import type { FlowPlan, Graph } from '../../../graph/graph.ts';
import type { Request } from '../../../network/http-server/route.ts';
import type { ListedInstance } from '../../../queues/instances/inspection.ts';
import { type DiagramNode, diagramOf, nodeIdOf, subset } from '../../diagram/diagram.ts';
import { type Fragment, markup } from '../../diagram/markup.ts';
import { findPath, standingOf, whyEmpty } from '../../history/path.ts';
import {
  isOfInstance,
  lastAttempts,
  remarksOn,
  reveal,
  type ShownRun,
  timeOf,
} from '../../history/runs.ts';
import { actionForm, type ConsolePage, type PageContext } from './page.ts';
import { address, duration, instant, outcomeBadge, withCode } from './parts.ts';

const MAX_RUNS = 50;
const MAX_INDENT = 8;
const STATUS_COLUMNS = 12;

/** A run with one of these outcomes has no steps, so a sentence says what happened in it. */
const withoutSteps: Partial<Record<ShownRun['outcome'], string>> = {
  started: 'It began an instance.',
  duplicate: 'It began no instance, since its key had an open one or it had come before.',
};

function targetsOf(flow: FlowPlan | undefined, step: string): string[] {
  return (flow?.links ?? []).flatMap((link) => {
    if (link.stepId !== step) return [];
    return link.kind === 'sends'
      ? `channel:${link.channel}`
      : link.kind === 'uses'
        ? `connection:${link.connection}`
        : [];
  });
}

/** Draws the nodes that the message passed, with the nodes that they lead to. */
async function drawTrace(runs: readonly ShownRun[], graph: Graph): Promise<Fragment> {
  const { arrange, toSvg } = await import('../../diagram/svg.ts');
  const passed = new Map<string, string>();
  // Only each part's last attempt counts. A node shows a failure if any part failed there.
  for (const run of lastAttempts(runs)) {
    for (const name of new Set([run.flow, ...run.steps.map(({ flow }) => flow)])) {
      const flow = graph.flows.get(name);
      const failed = run.steps.some((step) => step.flow === name && step.outcome === 'failed');
      // An instance can be waiting, undone or cancelled though no step of this run failed.
      const isOwn = name === run.flow && flow?.durable !== undefined;
      const before = (flow && passed.get(nodeIdOf(flow))) ?? 'done';
      const state = isOwn || (failed && isTroubled(run.outcome)) ? run.outcome : 'done';
      if (flow && !isTroubled(before) && (before === 'done' || state !== 'done'))
        passed.set(nodeIdOf(flow), state);
      for (const link of flow?.links ?? [])
        if (link.kind === 'reads') passed.set(`channel:${link.channel}`, 'passed');
    }
  }
  for (const { flow, step, outcome } of runs.flatMap(({ steps }) => steps)) {
    if (outcome === 'skipped') continue;
    for (const id of targetsOf(graph.flows.get(flow), step)) passed.set(id, 'passed');
  }
  const whole = diagramOf(graph);
  const next = new Set(whole.edges.flatMap(({ from, to }) => (passed.has(from) ? to : [])));
  const layout = arrange(
    subset(whole, (id) => passed.has(id) || next.has(id)),
    'right',
    STATUS_COLUMNS,
  );
  function classOf({ id }: DiagramNode): string {
    const state = passed.get(id);
    if (state === undefined) return 'aside';
    return isTroubled(state) ? 'failing' : 'taken';
  }
  return toSvg(layout, {
    status: ({ id }) => passed.get(id) ?? '–',
    wrap: (node, drawn) =>
      markup`<a href="${address('./', { around: node.id })}" class="${classOf(node)}">${drawn}</a>`,
  });
}

const valueBox = (value: Value | undefined) =>
  value === undefined
    ? markup`<span class="faint">none</span>`
    : markup`<pre>${stringifyJson(value, 2)}</pre>`;

function changeList(changes: readonly Change[] = []): Fragment {
  return changes.map(
    ({ path, before, after }) => markup`<div class="change"><code>${path}</code>
      <div class="before"><small>Before</small>${valueBox(before)}</div>
      <div class="after"><small>After</small>${valueBox(after)}</div></div>`,
  );
}

function runSection(run: ShownRun, id: string, graph: Graph): Fragment {
  const ofInstance = isOfInstance(run, graph);
  const steps = run.steps.map(
    (step, index) => markup`<li class="depth-${Math.min(step.depth, MAX_INDENT)}"><div class="line">
      <span class="name">${step.flow !== run.flow && `${step.flow} › `}${step.step}</span>${outcomeBadge(step.outcome)}
      <span class="remarks">${withCode(remarksOn(step).join(' · '))}</span>
      <span class="faint">${duration(step.milliseconds)} · ${step.source}</span></div>
      ${changeList(run.shown?.changes[index])}</li>`,
  );
  const arrived =
    run.shown?.message &&
    markup`<li><details><summary>The message as it ${ofInstance ? 'went on' : 'arrived'}</summary>${valueBox(run.shown.message)}</details></li>`;
  const rest =
    run.omitted > 0 && markup`<li class="faint">${run.omitted} more steps were not kept.</li>`;
  const remark = withoutSteps[run.outcome];
  const notes = [
    ofInstance ? 'instance' : `attempt ${run.attempt}`,
    run.id !== id && `of …${run.id.slice(-6)}`,
  ]
    .filter(Boolean)
    .join(' ');
  return markup`<h2>${run.flow} ${outcomeBadge(run.outcome)} <small>${notes} · ${instant(timeOf(run.at))} · ${duration(run.milliseconds)}</small></h2>
    <ol class="card way">${arrived}${steps}${rest}${remark && markup`<li class="faint">${remark}</li>`}</ol>`;
}

function instanceNote(instance: ListedInstance): Fragment {
  return markup`<p class="hint">${standingOf(instance)}. See <code>engine instances show ${instance.id}</code>.</p>`;
}

/** Shows one message's history. Its data is shown only for a POST, which is audited. */
export async function messagePage(
  { services, fields, user }: PageContext,
  { method }: Request,
): Promise<ConsolePage> {
  const { database, keyring, graph, log } = services;
  const path = await findPath(database, (fields.get('id') ?? '').replace(/[^\w-]/g, ''));
  const { id, runs: all, instances } = path;
  if (all.length === 0) throw new Failure('not-found', whyEmpty(path), { respondWith: 404 });
  const isRevealed = method === 'POST';
  if (isRevealed) log.info({ id }, "A message's data was shown in the console");
  const listed = all.slice(0, MAX_RUNS);
  const runs = isRevealed ? reveal(listed, keyring) : listed;
  const offer =
    !isRevealed &&
    runs.some(({ data }) => data) &&
    actionForm(
      user,
      'message',
      { id },
      markup`<button class="quiet">Show what each step changed</button>`,
    );
  const body = markup`<section class="card" aria-label="Its way">
      <div class="toolbar"><span class="name id">${id}</span>${offer}</div>
      <div class="picture">${await drawTrace(all, graph)}</div>
    </section>
    ${instances.slice(0, MAX_RUNS).map(instanceNote)}
    ${runs.map((run) => runSection(run, id, graph))}
    ${all.length > MAX_RUNS && markup`<p class="hint">${withCode(`There are ${all.length} runs in all. \`engine trace\` shows them.`)}</p>`}`;
  return { title: 'Message', body };
}
