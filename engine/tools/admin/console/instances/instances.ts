import {
  type InstanceFilter,
  type ListedInstance,
  listInstances,
} from '../../../../queues/instances/inspection.ts';
import type { Executor } from '../../../../storage/database/contract/database.ts';
import { instanceStatuses } from '../../../../storage/tables/instances.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { durableFlowsOf, hashesOf, whyNoneFound } from '../../../instances/find.ts';
import { createStepCounter } from '../../../instances/step-counts.ts';
import { iso } from '../../../text/words.ts';
import { badRequest } from '../dead-letters/letter-view.ts';
import type { ConsolePage, ConsoleRoute, PageContext } from '../frame/page.ts';
import { address, empty, instant, type TableColumn, table, withCode } from '../frame/parts.ts';
import { instancePage } from './instance.ts';
import { instanceActionRoutes } from './instance-actions.ts';
import { statusBadge, textOf } from './instance-parts.ts';
import { stepTables } from './instance-steps.ts';

const PAGE_SIZE = 50;
/** The page is not refreshed by itself, so its counts can be fresher than those of a scrape. */
const CACHE_FACTOR = 5;

const columns: TableColumn<ListedInstance>[] = [
  {
    head: 'Instance',
    cell: ({ id, started_at }) =>
      markup`<a class="name id" href="${address('instance', { id })}">${id}</a>
      <span class="faint below">started ${instant(iso(started_at))}</span>`,
  },
  { head: 'Flow', cell: ({ flow }) => markup`<span class="name">${flow}</span>` },
  { head: 'Status', cell: ({ status }) => statusBadge(status) },
  { head: 'Step', cell: ({ step }) => markup`<span class="name">${step ?? '–'}</span>` },
  { head: 'Since', cell: ({ since }) => instant(iso(since)) },
];

function searchOf(fields: URLSearchParams) {
  const [flow, step, written] = ['flow', 'step', 'status'].map((name) => textOf(fields, name));
  const status = instanceStatuses.find((each) => each === written);
  if (written && !status)
    throw badRequest(`The status must be one of ${instanceStatuses.join(', ')}.`);
  return { flow, status, step, key: fields.get('key') || undefined };
}

type Search = ReturnType<typeof searchOf>;

/** Reads a page and at least one more instance, which shows whether another page follows. */
async function readPage(executor: Executor, filter: InstanceFilter): Promise<ListedInstance[]> {
  const rows: ListedInstance[] = [];
  for await (const page of listInstances(executor, filter)) {
    if (rows.push(...page) > PAGE_SIZE) break;
  }
  return rows;
}

function filterForm({ flow, status, step, key }: Search, flows: readonly string[]): Fragment {
  function choice(label: string, name: string, all: readonly string[], chosen?: string) {
    const options = [...new Set([...all, ...(chosen ? [chosen] : [])])].map(
      (each) =>
        markup`<option value="${each}"${each === chosen && markup` selected`}>${each}</option>`,
    );
    return markup`<label>${label} <select name="${name}"><option value="">All</option>${options}</select></label>`;
  }
  return markup`<form class="filter" action="instances#list">
    ${choice('Flow', 'flow', flows, flow)}${choice('Status', 'status', instanceStatuses, status)}
    ${step && choice('Step', 'step', [], step)}
    <label>Key <input name="key" value="${key}" autocomplete="off"></label>
    <button class="quiet">Find</button>
  </form>`;
}

function pager(search: Search, isFirst: boolean, rows: readonly ListedInstance[]): Fragment {
  const link = (text: string, after?: string) =>
    markup`<a href="${address('instances', { ...search, after })}#list">${text}</a>`;
  const next = rows.length > PAGE_SIZE && link('Next', rows[PAGE_SIZE - 1]?.id);
  if (isFirst && !next) return undefined;
  return markup`<div class="toolbar"><nav class="pager" aria-label="Pages">${!isFirst && link('First')}${next}</nav></div>`;
}

export function instanceRoutes(): ConsoleRoute[] {
  const countSteps = createStepCounter(CACHE_FACTOR);

  async function list({ services, fields }: PageContext): Promise<ConsolePage> {
    const { database, graph, keyring } = services;
    const search = searchOf(fields);
    const after = textOf(fields, 'after');
    const { flow, status, step } = search;
    const keys = hashesOf(search, graph, keyring);
    const counts = await countSteps(services);
    const rows = await readPage(database, { flow, status, step, keys, after });

    const flows = [...durableFlowsOf(graph).map(({ name }) => name), ...counts.flows.keys()];
    const isFiltered = Object.values(search).some(Boolean) || after;
    const none = isFiltered
      ? (whyNoneFound(search, graph) ?? 'No instance matches. One that has ended may have expired.')
      : flows.length > 0
        ? 'There are no instances.'
        : 'No active flow has `durable`, so there are no instances.';
    const body = markup`<p class="hint">An instance is one message's way through a durable flow. Its data is never shown here.</p>
      ${stepTables(counts, graph, flow)}
      <h2 id="list">Find an instance <small>oldest first</small></h2>${filterForm(search, flows)}
      ${rows.length > 0 ? table('Instances', rows.slice(0, PAGE_SIZE), columns) : empty(withCode(none))}
      ${pager(search, !after, rows)}`;
    return { title: 'Instances', body };
  }

  return [
    { method: 'GET', path: '/instances', answer: list },
    { method: 'GET', path: '/instance', answer: instancePage },
    ...instanceActionRoutes,
  ];
}
