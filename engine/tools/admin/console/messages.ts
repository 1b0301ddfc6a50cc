import { outcomeFilters, type RunRecord } from '../../../core/history.ts';
import type { Graph } from '../../../graph/graph.ts';
import type { Reply } from '../../../network/http-server/route.ts';
import { firstRuns } from '../../../storage/history/search.ts';
import { type Fragment, markup } from '../../diagram/markup.ts';
import { causeOf, hashOfKey, isOfInstance, timeOf } from '../../history/runs.ts';
import { type ConsolePage, type PageContext, redirect } from './page.ts';
import {
  address,
  duration,
  empty,
  instant,
  outcomeBadge,
  type TableColumn,
  table,
  withCode,
} from './parts.ts';

const LIMIT = 100;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

const columnsFor = (graph: Graph): TableColumn<RunRecord>[] => [
  {
    head: 'Message',
    cell: ({ id, at }) => markup`<a class="name id" href="${address('message', { id })}">${id}</a>
      <span class="faint below">${instant(timeOf(at))}</span>`,
  },
  { head: 'Flow', cell: ({ flow }) => markup`<span class="name">${flow}</span>` },
  {
    head: 'Outcome',
    cell: (run) => [outcomeBadge(run.outcome), ' ', withCode(causeOf(run)?.error?.message ?? '')],
  },
  { head: 'Attempt', numeric: true, cell: (run) => (isOfInstance(run, graph) ? '–' : run.attempt) },
  { head: 'Time', numeric: true, cell: ({ milliseconds }) => duration(milliseconds) },
];

function choices(
  label: string,
  name: string,
  all: readonly string[],
  chosen: string | undefined,
): Fragment {
  const options = all.map(
    (each) => markup`<option${each === chosen && markup` selected`}>${each}</option>`,
  );
  return markup`<label>${label} <select name="${name}"><option value="">All</option>${options}</select></label>`;
}

export async function messagesPage({
  services,
  fields,
}: PageContext): Promise<ConsolePage | Reply> {
  const { graph, database, keyring } = services;
  const [flow, outcome, search] = ['flow', 'outcome', 'search'].map(
    (name) => fields.get(name)?.trim() || undefined,
  );
  const flows = [...graph.flows.values()];
  const names = [...new Set(flows.flatMap(({ findBy }) => [...(findBy?.keys() ?? [])]))];

  // The search may be a value without `name=`, so it is also tried under every name.
  const keys = search
    ? [search, ...names.map((name) => `${name}=${search}`)].map((key) => [hashOfKey(key, keyring)])
    : [[]];
  const found = await Promise.all(
    keys.map((each) => firstRuns(database, { flow, outcome, keys: each }, LIMIT)),
  );
  const runs = found
    .flat()
    .sort((a, b) => b.at - a.at)
    .slice(0, LIMIT);
  if (search && runs.length === 0 && UUID.test(search))
    return redirect(address('message', { id: search.toLowerCase() }));

  const none =
    (flow ?? outcome ?? search)
      ? 'No recorded message matches.'
      : withCode(
          'Nothing is recorded yet. History is on for flows with `history: steps`, or for all with `ENGINE_HISTORY=steps`.',
        );
  const sources = flows.flatMap(({ name, source }) => (source ? name : [])).sort();
  const body = markup`<p class="hint">The latest ${LIMIT} runs of every process. A message has one for each queue and attempt, and in a durable flow one more after each wait.</p>
    <form class="filter" action="messages">
      <label>${['Id', ...names].join(' or ')} <input name="search" value="${search}" maxlength="500"></label>
      ${choices('Flow', 'flow', sources, flow)}${choices('Outcome', 'outcome', outcomeFilters, outcome)}
      <button class="quiet">Search</button>
    </form>
    <p id="link" role="status"></p>
    <div${!(flow ?? outcome ?? search) && markup` id="live"`}>${runs.length > 0 ? table('Messages', runs, columnsFor(graph)) : empty(none)}</div>`;
  return { title: 'Messages', body };
}
