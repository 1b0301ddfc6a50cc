import { type FailedResponse, Failure } from '../../../../core/failure.ts';
import type { RunRecord } from '../../../../core/history.ts';
import type { Request } from '../../../../network/http-server/route.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { whyNotRecorded } from '../../../history/coverage.ts';
import { type End, groupEnds, textOfGroup } from '../../../history/ends.ts';
import { reveal, revealAnswers } from '../../../history/reveal.ts';
import { findWay, partNamer, troubleFirst, type Way } from '../../../history/way.ts';
import { iso } from '../../../text/words.ts';
import { actionForm, type ConsolePage, type PageContext } from '../frame/page.ts';
import { address, count, instant, outcomeBadge, withCode } from '../frame/parts.ts';
import { drawWay } from './message-picture.ts';
import { answerBox, runSection } from './message-run.ts';

const RUNS_A_PAGE = 50;
const MAX_GROUPS = 50;
/** So many parts with the same end are linked. The others are counted. */
const MAX_NAMED = 10;

type PartLink = (id: string) => Fragment;

const messageLink = (id: string, text: string) =>
  markup`<a href="${address('message', { id })}">${text}</a>`;

function whoOf(group: readonly End[], linkTo: PartLink): Fragment {
  const ids = [...new Set(group.map(({ id }) => id))];
  const [{ id, outcome }] = group as [End];
  if (ids.length === 1) return [linkTo(id), group.length > 1 && ` ${count(group.length)} copies`];
  if (outcome === 'done') return `${count(ids.length)} parts`;
  const named = ids
    .slice(0, MAX_NAMED)
    .map((each, index) => [index > 0 && ', ', linkTo(each) ?? 'the message']);
  return [named, ids.length > MAX_NAMED && ` and ${count(ids.length - MAX_NAMED)} more`];
}

function endItem(
  group: readonly [End, ...End[]],
  linkTo: PartLink,
  answer?: FailedResponse,
): Fragment {
  const [{ id, outcome, time, cause, letter, instance }] = group;
  const place = [cause?.flow, cause?.step].filter(Boolean).join(' › ');
  const facts = [
    time && group.length === 1 && markup`<span>${time.label} ${instant(iso(time.at))}</span>`,
    cause?.source && markup`<span>${place} · ${cause.source}</span>`,
    instance && markup`<a href="${address('instance', { id: instance.id })}">See the instance</a>`,
    letter &&
      markup`<a href="${address('dead-letters', { channel: letter.queue })}">See the dead letters of ${letter.queue}</a>`,
  ];
  const whose =
    answer &&
    group.length > 1 &&
    markup`<p class="faint">This is the answer to ${linkTo(id) ?? 'one copy'}.</p>`;
  return markup`<li><div class="line">${outcomeBadge(outcome)}<span class="part">${whoOf(group, linkTo)}</span>
    <span class="remarks">${withCode(textOfGroup(group))}</span></div>
    ${cause && markup`<p class="cause"><code>${cause.code}</code> ${withCode(cause.error)}</p>`}
    ${facts.some(Boolean) && markup`<p class="line faint">${facts}</p>`}${answer && answerBox(answer)}${whose}</li>`;
}

function relations({ id, partOf, replays }: Way, linkTo: PartLink): Fragment {
  const lines = replays.map(({ id: fresh, replayOf = '', at }) =>
    fresh === id
      ? markup`It is a replay of ${messageLink(replayOf, replayOf)}, made ${instant(iso(at))}.`
      : markup`${(replayOf !== id && linkTo(replayOf)) || 'It'} was replayed as ${messageLink(fresh, fresh)}, ${instant(iso(at))}.`,
  );
  const whole = partOf && markup`It is a part of ${messageLink(partOf, partOf)}.`;
  return [whole, ...lines].map((line) => line && markup`<li>${line}</li>`);
}

function pager({ id, runs }: Way, page: number): Fragment {
  if (runs.length <= RUNS_A_PAGE) return undefined;
  const last = Math.min(page * RUNS_A_PAGE, runs.length);
  const link = (to: number, text: string) =>
    markup`<a href="${address('message', { id, page: to })}">${text}</a>`;
  return markup`<p class="pager runs">${page > 1 && link(page - 1, 'Previous')}
    <span>Runs ${count((page - 1) * RUNS_A_PAGE + 1)} to ${count(last)} of ${count(runs.length)}</span>
    ${last < runs.length && link(page + 1, 'Next')}</p>`;
}

function pageNumber(written: string | null, { runs }: Way): number {
  const [page, last] = [Number(written ?? 1), Math.max(1, Math.ceil(runs.length / RUNS_A_PAGE))];
  if (Number.isInteger(page) && page >= 1 && page <= last) return page;
  throw new Failure('invalid', `The page must be a number from 1 to ${last}.`, {
    respondWith: 400,
  });
}

/** Names what a click would reveal, if anything. */
function revealLabel(runs: readonly RunRecord[], ends: readonly End[]): string | undefined {
  const withData = runs.filter(({ data }) => data);
  const hasAnswer =
    ends.some(({ letter }) => letter?.answer) ||
    withData.some(({ steps }) => steps.some(({ error, calls }) => error && calls?.at(-1)?.status));
  if (withData.length === 0) return hasAnswer ? 'Show what the service answered' : undefined;
  return hasAnswer ? 'Show the data and the answers' : 'Show what each step changed';
}

/** Shows one message's way. Its data is shown only for a POST, which is audited. */
export async function messagePage(
  { services, fields, user }: PageContext,
  { method }: Request,
): Promise<ConsolePage> {
  const { keyring, graph, log } = services;
  const way = await findWay(services, (fields.get('id') ?? '').replace(/\p{Cc}/gu, '').trim());
  const { id, ends, outcome } = way;
  if (ends.length + way.replays.length === 0) {
    const text = `${whyNotRecorded(graph)} No dead letter and no message that waits in the database has this id.`;
    throw new Failure('not-found', text, { respondWith: 404 });
  }
  const page = pageNumber(fields.get('page'), way);
  const runs = troubleFirst(way, way.runs).slice((page - 1) * RUNS_A_PAGE, page * RUNS_A_PAGE);
  const allGroups = groupEnds(ends);
  const groups = allGroups.slice(0, MAX_GROUPS);
  // A project that keeps data out of its history keeps the answers in its letters off this page too.
  const isCapped = graph.project.maxHistory.some((level) => level && level !== 'payloads');
  const firsts = isCapped ? [] : groups.map(([first]) => first);

  const isRevealed = method === 'POST';
  if (isRevealed) log.info({ id }, "A message's data was shown in the console");
  const answers = await revealAnswers(isRevealed ? firsts : [], services);
  const label = revealLabel(runs, firsts);
  const offer =
    !isRevealed &&
    label &&
    actionForm(
      user,
      'message',
      { id, page: page > 1 ? page : undefined },
      markup`<button class="quiet">${label}</button>`,
    );

  const nameOf = partNamer(way);
  function linkTo(part: string): Fragment {
    const name = nameOf(part);
    return name && part !== id ? messageLink(part, name) : name;
  }
  const more = allGroups.length - groups.length;
  const sections = runs.map((run) =>
    runSection(
      isRevealed ? reveal(run, keyring) : run,
      { part: linkTo(run.id), isReplay: way.replayed.has(run) },
      graph,
    ),
  );
  const body = markup`<section class="card standing" aria-label="Where it is now">
      <div class="toolbar"><span><span class="name id">${id}</span> ${outcomeBadge(outcome)}</span>${offer}</div>
      <ul class="way">${groups.map((group) => endItem(group, linkTo, answers.get(group[0])))}
      ${more > 0 && markup`<li class="faint">${count(more)} more are not listed. <code>engine trace ${id}</code> has them all.</li>`}
      ${relations(way, linkTo)}</ul>
    </section>
    ${runs.length > 0 ? await drawWay(way, graph) : markup`<p class="notice warn">${withCode(whyNotRecorded(graph))}</p>`}
    ${pager(way, page)}${sections}${pager(way, page)}`;
  return { title: 'Message', body };
}
