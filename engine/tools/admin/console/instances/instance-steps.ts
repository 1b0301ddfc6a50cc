import type { FlowPlan, Graph } from '../../../../graph/graph.ts';
import { allSteps } from '../../../../kit/step.ts';
import {
  type OpenCounts,
  type StepCounts,
  sumOfSteps,
} from '../../../../queues/instances/counts.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import type { LatestCount } from '../../../instances/step-counts.ts';
import { amount, iso } from '../../../text/words.ts';
import { address, count, instant, type TableColumn, table, withCode } from '../frame/parts.ts';

type Row = [step: string | null, counts: OpenCounts];

const heads = { running: 'Running', waiting: 'Waiting', failed: 'Failed' } as const;

/** A step that the flow no longer has comes last. */
function inFlowOrder(steps: StepCounts, plan: FlowPlan | undefined): Row[] {
  const ids = [null, ...allSteps(plan?.steps ?? []).map(({ id }) => id)];
  const place = ([step]: Row) => (ids.includes(step) ? ids.indexOf(step) : ids.length);
  return [...steps].sort((a, b) => place(a) - place(b));
}

function countColumn(flow: string, status: keyof OpenCounts): TableColumn<Row> {
  return {
    head: heads[status],
    numeric: true,
    cell([step, { [status]: number }]) {
      if (number === 0 || step === null) return count(number);
      const href = `${address('instances', { flow, step, status })}#list`;
      const label = `${count(number)} ${status} at ${step}`;
      return markup`<a class="${status === 'failed' && 'bad'}" href="${href}" aria-label="${label}">${count(number)}</a>`;
    },
  };
}

function flowSection(flow: string, steps: StepCounts, plan: FlowPlan | undefined): Fragment {
  const { running, waiting, failed } = sumOfSteps(steps);
  const columns: TableColumn<Row>[] = [
    {
      head: 'Step',
      cell: ([step]) =>
        step === null ? 'At no step yet' : markup`<span class="name">${step}</span>`,
    },
    ...(['running', 'waiting', 'failed'] as const).map((status) => countColumn(flow, status)),
  ];
  const stranded =
    !plan?.durable &&
    markup`<p class="notice warn">This is not an active durable flow here, and its instances stand still until it is one.</p>`;
  return markup`<section><h2>${flow} <small>${amount(running + waiting + failed, 'open instance')}</small></h2>
    ${stranded}${steps.size > 0 && table(`Steps of ${flow}`, inFlowOrder(steps, plan), columns)}</section>`;
}

/** Shows how many instances stand at each step, of one flow or of all. */
export function stepTables({ flows, at, problem }: LatestCount, graph: Graph, only?: string) {
  if (problem)
    return markup`<p class="notice bad">The instances cannot be counted. ${withCode(problem)}</p>`;
  if (at === undefined)
    return markup`<p class="notice warn">The instances are still being counted. Load this page again shortly.</p>`;
  const sections = [...flows]
    .filter(([flow]) => (only ?? flow) === flow)
    .map(([flow, steps]) => flowSection(flow, steps, graph.flows.get(flow)));
  if (sections.length === 0) return undefined;
  return markup`<div class="step-counts">${sections}</div>
    <p class="faint">Counted at ${instant(iso(at))}.</p>`;
}
