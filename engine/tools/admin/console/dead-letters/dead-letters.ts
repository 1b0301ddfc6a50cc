import type { LetterSummary } from '../../../../queues/contract/transport.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { iso } from '../../../text/words.ts';
import type { ConsoleUser } from '../frame/access.ts';
import {
  actionForm,
  type ConsolePage,
  type ConsoleRoute,
  mayAct,
  type PageContext,
} from '../frame/page.ts';
import { address, count, empty, instant, type TableColumn, table } from '../frame/parts.ts';
import { causeList, errorOf, placeOf } from './letter-causes.ts';
import { replayNotice, replayRoutes } from './letter-replays.ts';
import { createLetterSearch, PAGE_SIZE } from './letter-search.ts';
import { badRequest, LETTERS_PATH, type LetterView, viewOf } from './letter-view.ts';

const columns: TableColumn<LetterSummary>[] = [
  {
    head: 'Message',
    cell: ({ id, failedAt }) =>
      markup`<a class="name id" href="${address('message', { id })}">${id}</a>
      <span class="faint below">${instant(iso(failedAt))}</span>`,
  },
  { head: 'Channel', cell: ({ channel }) => markup`<span class="name">${channel}</span>` },
  {
    head: 'Failed at',
    cell: (letter) => markup`<span class="letter-place">${placeOf(letter) || '–'}</span>
      <span class="letter-place faint below">${letter.source}</span>`,
  },
  { head: 'Error', cell: errorOf },
  { head: 'Attempts', numeric: true, cell: ({ attempts }) => attempts },
];

const actionColumn = (view: LetterView, user: ConsoleUser): TableColumn<LetterSummary> => ({
  head: 'Action',
  numeric: true,
  cell({ id, channel }) {
    const button = markup`<button class="quiet" aria-label="Replay ${id}">Replay</button>`;
    return actionForm(user, LETTERS_PATH, { ...view, id, of: channel }, button);
  },
});

async function filterForm({ queues }: PageContext, { channel, error }: LetterView) {
  const states = await queues();
  // The form must show the filter that is in force, even if no queue has that name.
  const options = [...new Set([...states.keys(), ...(channel ? [channel] : [])])].map((name) => {
    const state = states.get(name);
    const label = state ? `${name} (${count(state.deadLetters)})` : name;
    return markup`<option value="${name}"${name === channel && markup` selected`}>${label}</option>`;
  });
  return markup`<form class="filter" action="${LETTERS_PATH}">
    <label>Channel <select name="channel"><option value="">All</option>${options}</select></label>
    <label>Error text or code <input name="error" value="${error}" maxlength="200"></label>
    <button class="quiet">Filter</button>
  </form>`;
}

function pager(view: LetterView, page: number, last: number): Fragment {
  const link = (to: number, text: string) =>
    markup`<a href="${address(LETTERS_PATH, { ...view, page: to })}#letters">${text}</a>`;
  return markup`<div class="toolbar"><nav class="pager" aria-label="Pages">
    ${page > 2 && link(1, 'First')}${page > 1 && link(Math.min(page - 1, last), 'Previous')}
    <span>Page ${count(page)} of ${count(last)}</span>
    ${page < last && link(page + 1, 'Next')}${page < last - 1 && link(last, 'Last')}</nav></div>`;
}

export function deadLetterRoutes(): ConsoleRoute[] {
  const search = createLetterSearch();

  async function list(context: PageContext): Promise<ConsolePage> {
    const { fields, user, services } = context;
    const view = viewOf(fields);
    const page = Number(fields.get('page') ?? 1);
    if (!Number.isSafeInteger(page) || page < 1)
      throw badRequest('The page must be a whole number, 1 or more.');
    const { causes, rows } = await search(services.transport.deadLetters, view, page);

    const last = Math.ceil(causes.total / PAGE_SIZE);
    const letters =
      rows.length > 0
        ? table(
            'Dead letters',
            rows,
            mayAct(user) ? [...columns, actionColumn(view, user)] : columns,
          )
        : empty('The letters end before this page.');
    const listing = markup`${causeList(causes, view, user)}
      <h2 id="letters">Letters <small>oldest first</small></h2>
      ${letters}${(last > 1 || page > 1) && pager(view, page, last)}`;
    const isFiltered = view.channel ?? view.error ?? view.cause;
    const none = empty(isFiltered ? 'No dead letter matches.' : 'There are no dead letters.');
    const back = address(LETTERS_PATH, { ...view, cause: undefined });
    const body = markup`<p class="hint">Messages that were given up. Bodies are never shown here.</p>
      ${replayNotice(fields)}
      ${view.cause ? markup`<p><a href="${back}">Back to all causes</a></p>` : await filterForm(context, view)}
      ${causes.total > 0 ? listing : none}`;
    return { title: 'Dead letters', body };
  }

  return [{ method: 'GET', path: `/${LETTERS_PATH}`, answer: list }, ...replayRoutes()];
}
