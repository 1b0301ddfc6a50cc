// A replay can take minutes, and can fail when some letters have gone back and others have not. So
// it runs apart from its request. If it does not end well at once, the browser is sent to a page
// that follows it, and that needs no database.

import { randomUUID } from 'node:crypto';
import { Failure } from '../../../../core/failure.ts';
import { within } from '../../../../core/within.ts';
import type { Reply } from '../../../../network/http-server/route.ts';
import type { DeadLetterFilter } from '../../../../queues/contract/transport.ts';
import { whyInterrupted } from '../../../../queues/dead-letters/interrupted.ts';
import type { EngineServices } from '../../../../runtime/runtime.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { amount } from '../../../text/words.ts';
import { type ConsolePage, type ConsoleRoute, type PageContext, redirect } from '../frame/page.ts';
import { address, count, withCode } from '../frame/parts.ts';
import { badRequest, LETTERS_PATH, viewOf } from './letter-view.ts';

const PATIENCE = 2000;
const MAX_REMEMBERED = 100;

interface Replay {
  /** The count that was confirmed. */
  readonly expected: number | undefined;
  /** The page from which it was asked for. */
  readonly from: { readonly path: string; readonly fields: Record<string, string | undefined> };
  replayed: number;
  hasEnded: boolean;
  problem?: string;
}

function numberIn(fields: URLSearchParams, name: string): number | undefined {
  const written = fields.get(name) ?? '';
  return /^\d{1,12}$/.test(written) ? Number(written) : undefined;
}

function endNotice(replayed: number, expected = replayed): Fragment {
  const gone = 'Somebody may have replayed or purged them, or they may have expired.';
  const sentences =
    replayed === 0
      ? [`Nothing was replayed, because those letters are no longer here. ${gone}`]
      : [
          `Replayed ${amount(replayed, 'message')}.`,
          replayed < expected && ` The rest of the ${count(expected)} were gone. ${gone}`,
          replayed > expected &&
            ` Only ${count(expected)} of them had been stored when they were counted.`,
        ];
  const tone = (replayed === 0 || replayed !== expected) && 'warn';
  return markup`<p class="notice ${tone}" role="status">${sentences}</p>`;
}

/** Says how a replay has ended, on the page to which it has led back. */
export function replayNotice(fields: URLSearchParams): Fragment {
  const replayed = numberIn(fields, 'replayed');
  return replayed !== undefined && endNotice(replayed, numberIn(fields, 'expected'));
}

function stateNotice({ replayed, expected, hasEnded, problem }: Replay): Fragment {
  const soFar =
    expected === undefined
      ? amount(replayed, 'letter')
      : `${count(replayed)} of ${amount(expected, 'letter')}`;
  if (!hasEnded) {
    return markup`<p class="notice warn">The replay is under way, and has sent back ${soFar} so far.
      It goes on if you leave this page, and the log will say when it has ended.</p>`;
  }
  if (problem === undefined) return endNotice(replayed, expected);
  return markup`<p class="notice bad">The replay stopped after ${soFar}. ${withCode(problem)}</p>
    <p>No message is lost. Each that was not sent back is still a dead letter, and can be replayed.</p>`;
}

/** It is one letter by its id, or all that match and had failed when the page was drawn. */
function filterOf(fields: URLSearchParams): DeadLetterFilter {
  const id = fields.get('id');
  if (id) return { ids: [id], channel: fields.get('of') ?? undefined };
  const failedBefore = new Date(fields.get('before') ?? Number.NaN);
  if (Number.isNaN(failedBefore.getTime())) throw badRequest('Give `id`, or a time in `before`.');
  const view = viewOf(fields);
  return { ...view, cause: fields.get('only') ?? view.cause, failedBefore };
}

function originOf(fields: URLSearchParams): Replay['from'] {
  const id = fields.get('id') ?? undefined;
  if (fields.get('from') === 'instance') return { path: 'instance', fields: { id } };
  // A group that has been replayed whole has nothing left to show.
  return { path: LETTERS_PATH, fields: { ...viewOf(fields), ...(!id && { cause: undefined }) } };
}

async function run(replay: Replay, filter: DeadLetterFilter, { transport, log }: EngineServices) {
  const subject = { id: filter.ids?.[0], channel: filter.channel, cause: filter.cause };
  try {
    await transport.deadLetters.replay(filter, { handled: () => replay.replayed++ });
    log.info({ ...subject, count: replay.replayed }, 'Replayed from the console');
  } catch (error) {
    replay.problem = whyInterrupted(error);
    const fields = { ...subject, count: replay.replayed, error: replay.problem };
    log.error(fields, 'A replay from the console failed');
  }
  replay.hasEnded = true;
}

export function replayRoutes(): ConsoleRoute[] {
  const replays = new Map<string, Replay>();

  async function start({ fields, services }: PageContext): Promise<Reply> {
    const expected = numberIn(fields, 'expected');
    const from = originOf(fields);
    const replay: Replay = { expected, from, replayed: 0, hasEnded: false };
    await within(PATIENCE, run(replay, filterOf(fields), services));
    const { replayed, hasEnded, problem } = replay;
    if (hasEnded && problem === undefined) {
      const counts = { replayed, ...(expected !== replayed && { expected }) };
      return redirect(address(from.path, { ...from.fields, ...counts }));
    }
    const id = randomUUID();
    const [oldest = ''] = replays.keys();
    if (replays.size >= MAX_REMEMBERED) replays.delete(oldest);
    replays.set(id, replay);
    return redirect(address('replay', { id }));
  }

  function follow({ fields }: PageContext): ConsolePage {
    const replay = replays.get(fields.get('id') ?? '');
    if (!replay) {
      const message =
        'This process knows nothing of that replay, so it cannot say how far it got. A restart ' +
        'stops a replay. Each message that was not sent back is still a dead letter.';
      throw new Failure('not-found', message, { respondWith: 404 });
    }
    const { path, fields: query } = replay.from;
    const body = markup`<p id="link" role="status"></p>
      <div id="live" class="replay-state" role="status">${stateNotice(replay)}</div>
      <p><a href="${address(path, query)}">Back to the ${path === LETTERS_PATH ? 'dead letters' : path}</a></p>`;
    return { title: 'Replay', body };
  }

  return [
    { method: 'POST', path: `/${LETTERS_PATH}`, answer: start },
    { method: 'GET', path: '/replay', answer: follow },
  ];
}
