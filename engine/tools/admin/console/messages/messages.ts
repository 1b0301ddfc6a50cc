import { isTroubled, outcomeFilters } from '../../../../core/history.ts';
import type { Reply } from '../../../../network/http-server/route.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { historyGap, keyNames } from '../../../history/coverage.ts';
import { hashOfKey } from '../../../history/runs.ts';
import { type FoundMessage, findMessages } from '../../../history/search.ts';
import { iso } from '../../../text/words.ts';
import { type ConsolePage, type PageContext, redirect } from '../frame/page.ts';
import {
  address,
  count,
  empty,
  instant,
  outcomeBadge,
  type TableColumn,
  table,
  withCode,
} from '../frame/parts.ts';

const LIMIT = 100;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** Only a run ends as `started`. */
const outcomes = outcomeFilters.filter((outcome) => outcome !== 'started');

function outcomeCell({ outcome, end, part, alike, replayOf, isReplayed }: FoundMessage): Fragment {
  const marks = [replayOf && 'a replay', isReplayed && 'replayed'].map(
    (mark) => mark && markup` <span class="badge warn">${mark}</span>`,
  );
  if (outcome === 'done') return [outcomeBadge(outcome), marks];
  const who =
    part &&
    markup`<span class="part">${part}${alike > 1 && ` and ${count(alike - 1)} more`}:</span> `;
  const cause = isTroubled(outcome) && end.cause;
  return markup`${outcomeBadge(outcome)}${marks} ${who}${withCode(end.text)}
    ${cause && markup`<span class="faint below">${withCode(cause.error)}</span>`}`;
}

const columns: TableColumn<FoundMessage>[] = [
  {
    head: 'Message',
    cell: ({
      id,
      first,
    }) => markup`<a class="name id" href="${address('message', { id })}">${id}</a>
      <span class="faint below">${instant(iso(first.at))}</span>`,
  },
  { head: 'First flow', cell: ({ first }) => markup`<span class="name">${first.flow}</span>` },
  { head: 'Outcome', cell: outcomeCell },
  { head: 'Runs', numeric: true, cell: ({ runs }) => count(runs) },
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
  const { graph, keyring } = services;
  const [flow, outcome, search] = ['flow', 'outcome', 'search'].map(
    (name) => fields.get(name)?.trim() || undefined,
  );
  const names = keyNames(graph);

  // The search may be a value without `name=`, so it is also tried under every name.
  const written = search && [search, ...names.map((name) => `${name}=${search}`)];
  const keys = written ? written.map((key) => [hashOfKey(key, keyring)]) : undefined;
  const { messages, cut } = await findMessages(services, { flow, outcome, keys }, LIMIT);
  if (search && messages.length === 0 && UUID.test(search)) {
    // A key's value can be a UUID too, whose message the other filters have left out.
    const { messages: byKey } = await findMessages(services, { keys }, 1);
    if (byKey.length === 0) return redirect(address('message', { id: search.toLowerCase() }));
  }

  const isFiltered = (flow ?? outcome ?? search) !== undefined;
  const gap = historyGap(graph);
  const none =
    search && names.length === 0
      ? "This is no message's id, and no flow has `findBy`, which finds a message by a value of your own."
      : isFiltered
        ? 'No recorded message matches.'
        : 'Nothing is recorded yet.';
  const sources = [...graph.flows.values()]
    .flatMap(({ name, source }) => (source ? name : []))
    .sort();
  const body = markup`<p class="hint">The messages of every process, newest first. The outcome is that of a message's whole way: all its parts, queues, retries and replays.</p>
    <form class="filter" action="messages">
      <label>${['Id', ...names].join(' or ')} <input name="search" value="${search}" maxlength="500"></label>
      ${choices('Flow', 'flow', sources, flow)}${choices('Outcome', 'outcome', outcomes, outcome)}
      <button class="quiet">Search</button>
    </form>
    ${gap && markup`<p class="notice warn">${withCode(gap)} A dead letter, or a message that waits in the database, is still found by its id.</p>`}
    <p id="link" role="status"></p>
    <div${!isFiltered && markup` id="live"`}>${cut && markup`<p class="hint">${cut}</p>`}${messages.length > 0 ? table('Messages', messages, columns) : empty(withCode(none))}</div>`;
  return { title: 'Messages', body };
}
