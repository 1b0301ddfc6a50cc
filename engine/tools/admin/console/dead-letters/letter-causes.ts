import { scrub } from '../../../../core/scrub.ts';
import type { Cause } from '../../../../queues/contract/transport.ts';
import type { CauseGroup, Causes } from '../../../../queues/dead-letters/causes.ts';
import { isInstanceQueue } from '../../../../queues/instances/queue-name.ts';
import { instanceQueue } from '../../../../queues/instances/wake-ups.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { amount, iso } from '../../../text/words.ts';
import type { ConsoleUser } from '../frame/access.ts';
import { actionForm } from '../frame/page.ts';
import { address, count, instant, withCode } from '../frame/parts.ts';
import { LETTERS_PATH, type LetterView } from './letter-view.ts';

export const errorOf = ({ code, error }: Cause) =>
  markup`<span class="badge bad">${code}</span> ${withCode(scrub(error))}`;

export const placeOf = ({ flow, step }: Cause) => [flow, step].filter(Boolean).join(' › ');

/**
 * Draws a confirmation, and the form that replays the letters which were counted. One that fails
 * after the page was drawn is left alone, so that the count is true.
 */
function replayOffer(
  user: ConsoleUser,
  label: string,
  fields: LetterView & { only?: string },
  { groups, total, lastAt }: Pick<Causes, 'groups' | 'total' | 'lastAt'>,
): Fragment {
  const doubt =
    groups.some(({ code }) => code === 'unknown-outcome') &&
    'A write whose outcome is unknown may then be done twice, so first ask the other system.';
  const form = actionForm(
    user,
    LETTERS_PATH,
    { ...fields, before: iso(Math.floor(lastAt) + 1), expected: total },
    markup`<p>A replayed message goes back to its channel, with no attempts spent. ${doubt}</p>
      <button>Yes, replay ${amount(total, 'letter')}</button>`,
  );
  return form && markup`<details class="confirm"><summary>${label}</summary>${form}</details>`;
}

function failedInstancesLink({ channel }: CauseGroup): Fragment {
  if (!isInstanceQueue(channel)) return undefined;
  const flow = channel.slice(0, -instanceQueue('').length);
  return markup`<a href="${address('instances', { flow, status: 'failed' })}">Show the failed instances</a>`;
}

function causeItem(group: CauseGroup, view: LetterView, user: ConsoleUser): Fragment {
  const { id, count: total, channel, source, firstAt, lastAt } = group;
  const place = placeOf(group);
  const isBrief = Math.floor(firstAt / 1000) === Math.floor(lastAt / 1000);
  const open = address(LETTERS_PATH, { ...view, cause: id });
  const counted = { groups: [group], total, lastAt };
  return markup`<li>
    <p class="tally"><strong>${count(total)}</strong> <span class="faint">${total === 1 ? 'letter' : 'letters'}</span></p>
    <div>
      <p>${errorOf(group)}</p>
      <p class="faint">In <span class="name">${channel}</span>${place && `, at ${place}`}${source && ` (${source})`},
        ${!isBrief && markup`from ${instant(iso(firstAt))} to `}${instant(iso(lastAt))}</p>
      <div class="choices">${!view.cause && markup`<a href="${open}">Show the letters</a>`}
        ${failedInstancesLink(group)}${replayOffer(user, 'Replay this group', { ...view, only: id }, counted)}</div>
    </div>
  </li>`;
}

export function causeList(causes: Causes, view: LetterView, user: ConsoleUser): Fragment {
  const { groups, total, unlisted } = causes;
  const items = markup`<ul class="card causes" aria-label="Causes">${groups.map((group) => causeItem(group, view, user))}</ul>`;
  if (view.cause) return markup`<h2>One cause</h2>${items}`;

  const cut = markup`<p class="notice warn">This list is cut at ${count(groups.length)} causes, and leaves out those of
    ${amount(unlisted, 'letter')}. Narrow the filter, or use <code>engine dlq causes</code>.</p>`;
  const label = (view.channel ?? view.error) ? 'Replay all that match' : 'Replay all';
  return markup`<h2>Causes <small>${amount(total, 'letter')}, the largest group first</small></h2>
    ${unlisted > 0 && cut}${items}
    ${groups.length > 1 && markup`<div class="toolbar">${replayOffer(user, label, view, causes)}</div>`}`;
}
