import { describeError, Failure } from '../../../core/failure.ts';
import { scrub } from '../../../core/scrub.ts';
import { Semaphore } from '../../../core/semaphore.ts';
import { inTime } from '../../../core/within.ts';
import type { Reply } from '../../../network/http-server/route.ts';
import type { DeadLetter, DeadLetterFilter } from '../../../queues/contract/transport.ts';
import { type Fragment, markup } from '../../diagram/markup.ts';
import {
  actionForm,
  type ConsolePage,
  type ConsoleRoute,
  type PageContext,
  redirect,
} from './page.ts';
import { address, count, empty, instant, table, withCode } from './parts.ts';

const PAGE_SIZE = 25;
/** Paging is limited because reaching a page means reading every page before it. */
const LAST_PAGE = 40;
const MAX_WAIT = 20_000;
const PATH = 'dead-letters';

/** A dead letter without its body. `readPage` drops the body, so that no page can show it. */
type LetterRow = Omit<DeadLetter, 'envelope'> & { readonly id: string; readonly attempts: number };

interface View {
  readonly channel: string | undefined;
  readonly error: string | undefined;
}

const viewOf = (fields: URLSearchParams): View => ({
  channel: fields.get('channel') || undefined,
  error: fields.get('error')?.trim() || undefined,
});

const badRequest = (message: string) => new Failure('invalid', message, { respondWith: 400 });

/** Reads a page and one more letter, which shows whether another page follows. */
async function readPage(letters: AsyncIterable<DeadLetter>, page: number): Promise<LetterRow[]> {
  const rows: LetterRow[] = [];
  let skip = (page - 1) * PAGE_SIZE;
  for await (const { envelope, response: _, ...letter } of letters) {
    if (skip-- > 0) continue;
    if (rows.push({ ...letter, id: envelope.id, attempts: envelope.attempts }) > PAGE_SIZE) break;
  }
  return rows;
}

function letterTable(rows: readonly LetterRow[], view: View, context: PageContext): Fragment {
  return table('Dead letters', rows, [
    {
      head: 'Message',
      cell: ({
        id,
        failedAt,
      }) => markup`<a class="name id" href="${address('message', { id })}">${id}</a>
      <span class="faint below">${instant(failedAt)}</span>`,
    },
    { head: 'Channel', cell: ({ channel }) => markup`<span class="name">${channel}</span>` },
    {
      head: 'Failed at',
      cell: ({ flow, step, source }) => markup`${[flow, step].filter(Boolean).join(' › ') || '–'}
      <span class="faint below">${source}</span>`,
    },
    {
      head: 'Error',
      cell: ({ code, error }) =>
        markup`<span class="badge bad">${code}</span> ${withCode(scrub(error))}`,
    },
    { head: 'Attempts', numeric: true, cell: ({ attempts }) => attempts },
    {
      head: 'Action',
      numeric: true,
      cell({ id, channel }) {
        const button = markup`<button class="quiet" aria-label="Replay ${id}">Replay</button>`;
        return actionForm(context.user, PATH, { ...view, id, of: channel }, button);
      },
    },
  ]);
}

async function filterForm({ queues }: PageContext, { channel, error }: View): Promise<Fragment> {
  const options = [...(await queues())].map(([name, state]) => {
    const label = state ? `${name} (${count(state.deadLetters)})` : name;
    return markup`<option value="${name}"${name === channel && markup` selected`}>${label}</option>`;
  });
  return markup`<form class="filter" action="${PATH}">
    <label>Channel <select name="channel"><option value="">All</option>${options}</select></label>
    <label>Error text or code <input name="error" value="${error}" maxlength="200"></label>
    <button class="quiet">Filter</button>
  </form>`;
}

function pager(view: View, page: number, more: boolean): Fragment {
  const link = (to: number, text: string) =>
    markup`<a href="${address(PATH, { ...view, page: to })}">${text}</a>`;
  const onward =
    page < LAST_PAGE
      ? link(page + 1, 'Next')
      : markup`<span>There are more. Narrow the filter, or use <code>engine dlq list</code>.</span>`;
  return markup`<nav class="pager" aria-label="Pages">${page > 1 && link(page - 1, 'Previous')}
    <span>Page ${page}</span>${more && onward}</nav>`;
}

function replayNotice(replayed: string | null): Fragment {
  if (!replayed || !/^(\d{1,12}|later)$/.test(replayed)) return undefined;
  const known: Record<string, string> = {
    later: 'The replay is taking a while, and goes on. The log will say when it has ended.',
    0: 'Nothing was replayed: those letters are no longer here.',
    1: 'Replayed 1 message.',
  };
  const text = known[replayed] ?? `Replayed ${count(Number(replayed))} messages.`;
  return markup`<p class="notice" role="status">${text}</p>`;
}

export function deadLetterRoutes(): ConsoleRoute[] {
  const slot = new Semaphore(1);

  function waitForSlot(): Promise<void> {
    const message = 'An earlier look at the dead letters is still under way. Try again shortly.';
    return new Promise((resolve, reject) => {
      const giveUp = slot.wait(1, resolve);
      // Once the slot has been taken, neither of these calls has any effect.
      setTimeout(() => {
        giveUp();
        reject(new Failure('overloaded', message, { kind: 'deferred' }));
      }, MAX_WAIT).unref();
    });
  }

  /**
   * Runs one search or replay at a time, because each may read every letter. It gives undefined if
   * the work takes longer than `MAX_WAIT`, and the work then goes on in the background.
   */
  async function exclusively<T>(work: () => Promise<T>): Promise<T | undefined> {
    if (!slot.tryTake()) await waitForSlot();
    const result = work().finally(() => slot.release());
    return inTime(MAX_WAIT, result, () => undefined);
  }

  async function list(context: PageContext): Promise<ConsolePage> {
    const { fields } = context;
    const { deadLetters } = context.services.transport;
    const view = viewOf(fields);
    const page = Number(fields.get('page') ?? 1);
    if (!Number.isInteger(page) || page < 1 || page > LAST_PAGE) {
      throw badRequest(`The page must be a number from 1 to ${LAST_PAGE}.`);
    }
    const before = new Date().toISOString();
    const rows = await exclusively(async () => readPage(deadLetters.list(view), page));
    if (!rows) {
      const message =
        'The dead letters could not be read in time. `engine dlq list` waits for them.';
      throw new Failure('timeout', message, { kind: 'transient' });
    }

    const filtered = view.channel ?? view.error;
    const all = actionForm(
      context.user,
      PATH,
      { ...view, before },
      markup`<button>Yes, replay them</button>`,
    );
    const listing = markup`${letterTable(rows.slice(0, PAGE_SIZE), view, context)}
      <div class="toolbar">${pager(view, page, rows.length > PAGE_SIZE)}
        <details><summary>Replay all${filtered && ' that match'}</summary>
          <p>The letters of every page go back to their channels, with no attempts spent.</p>${all}
        </details>
      </div>`;
    const none = filtered || page > 1 ? 'No dead letter matches.' : 'There are no dead letters.';
    const body = markup`<p class="hint">Messages that were given up, oldest first. Bodies are never shown here.</p>
      ${replayNotice(fields.get('replayed'))}${await filterForm(context, view)}
      ${rows.length > 0 ? listing : empty(none)}`;
    return { title: 'Dead letters', body };
  }

  /** Replays one letter by its id, or all that match and existed when the page was drawn. */
  async function replay({ fields, services: { transport, log } }: PageContext): Promise<Reply> {
    const view = viewOf(fields);
    const id = fields.get('id');
    const failedBefore = new Date(fields.get('before') ?? Number.NaN);
    if (!id && Number.isNaN(failedBefore.getTime()))
      throw badRequest('Give `id`, or a time in `before`.');
    const filter: DeadLetterFilter = id
      ? { ids: [id], channel: fields.get('of') ?? undefined }
      : { ...view, failedBefore };
    const replayed = await exclusively(async () => {
      const total = await transport.deadLetters.replay(filter).catch((error) => {
        log.error({ error: describeError(error) }, 'A replay from the console failed');
        throw error;
      });
      log.info({ id, channel: filter.channel, count: total }, 'Replayed from the console');
      return total;
    });
    return redirect(address(PATH, { ...view, replayed: replayed ?? 'later' }));
  }

  return [
    { method: 'GET', path: '/dead-letters', answer: list },
    { method: 'POST', path: '/dead-letters', answer: replay },
  ];
}
