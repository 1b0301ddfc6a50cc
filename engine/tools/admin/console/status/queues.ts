import { Failure } from '../../../../core/failure.ts';
import { isInstanceQueue } from '../../../../queues/instances/queue-name.ts';
import { schedulePause } from '../../../../storage/operating/pauses.ts';
import { nameOf } from '../../../../storage/operating/processes.ts';
import { readTriggers } from '../../../../storage/operating/triggers.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { unconfirmedBy } from '../../../operating/pausing.ts';
import type { ListedQueue } from '../../../operating/queues.ts';
import { describeTick, outcomeOfTick } from '../../../operating/triggering.ts';
import { type ConsolePage, mayAct, type PageContext } from '../frame/page.ts';
import {
  address,
  count,
  duration,
  empty,
  type TableColumn,
  table,
  withCode,
} from '../frame/parts.ts';
import type { Facts } from './facts.ts';
import { timeAndAge } from './problems.ts';
import { pauseButton, triggerButton } from './queue-actions.ts';

export function storedOf({ stored, unread }: Facts): NonNullable<Facts['stored']> {
  if (stored) return stored;
  throw new Failure('database', `The queues cannot be counted. ${unread}`, { kind: 'deferred' });
}

function pauseState(name: string, { status }: Facts, channel = name): Fragment {
  const isPaused = status.pauses.has(name);
  const unheard = unconfirmedBy(status.processes, { name, channel, paused: isPaused });
  const badge = (text: string) => markup`<span class="badge warn">${text}</span>`;
  return [
    isPaused ? badge('paused') : status.pauses.has(channel) && badge(`paused with ${channel}`),
    unheard.length > 0 &&
      markup`<span class="faint below">No confirmation of the ${isPaused ? 'pause' : 'resume'} has come from ${unheard.map(nameOf).join(', ')}.</span>`,
  ];
}

/** Draws the counts of some queues. `back` is the page that holds the table. */
export function queueTable(
  rows: readonly ListedQueue[],
  facts: Facts,
  { user }: PageContext,
  back: 'queues' | 'queue',
): Fragment {
  const { names, brokerError } = storedOf(facts);
  const figure = (head: string, cell: TableColumn<ListedQueue>['cell']) => ({
    head,
    numeric: true,
    cell,
  });
  const channelOf = (name: string) => names.queues.find((each) => each.name === name)?.pausedWith;
  const columns: TableColumn<ListedQueue>[] = [
    {
      head: 'Queue',
      cell: ({ channel: name }) =>
        markup`<a class="name" href="${address('queue', { name })}">${name}</a> ${pauseState(name, facts, channelOf(name))}`,
    },
    figure('Ready', ({ ready }) => (ready === null ? 'unknown' : count(ready))),
    figure('Oldest', ({ oldestAge }) =>
      oldestAge === null ? 'unknown' : oldestAge > 0 ? duration(oldestAge) : '–',
    ),
    figure('Delayed', ({ delayed }) => count(delayed)),
    figure('Retrying', ({ retrying }) => count(retrying)),
    ...(rows.some(({ behind }) => behind > 0)
      ? [figure('Behind', ({ behind }) => count(behind))]
      : []),
    figure('Dead', ({ dead, channel }) =>
      dead > 0
        ? markup`<a class="bad" href="${address('dead-letters', { channel })}">${count(dead)}</a>`
        : '0',
    ),
  ];
  const button = ({ channel }: ListedQueue) =>
    pauseButton(user, channel, facts.status.pauses.has(channel), back);
  if (mayAct(user)) columns.push(figure('Action', button));
  return [
    brokerError &&
      markup`<p class="notice bad">What is ready on the broker is not known. ${withCode(brokerError)}</p>`,
    table('Queues', rows, columns),
    rows.some(({ channel }) => isInstanceQueue(channel)) &&
      markup`<p class="hint">A queue that ends in <code>:instances</code> holds the due work of a durable flow. Its delayed messages are timers and retries, and its dead letters are failed instances.</p>`,
  ];
}

async function scheduleTable(facts: Facts, { services, user }: PageContext): Promise<Fragment> {
  const { schedules } = storedOf(facts).names;
  if (schedules.length === 0) return undefined;
  const { status } = facts;
  const asked = new Map<string, Fragment>();
  for (const trigger of await readTriggers(services.database.reserved)) {
    const outcome = outcomeOfTick(trigger, status.processes);
    const tone = outcome.status === 'failed' && 'bad';
    asked.set(
      trigger.flow,
      markup`<span class="${tone}">${withCode(describeTick(outcome))}</span>
        <span class="faint below">It was asked for at ${timeAndAge(trigger.asked_at, status.now)}.</span>`,
    );
  }
  const columns: TableColumn<string>[] = [
    {
      head: 'Flow',
      cell: (flow) =>
        markup`<span class="name">${flow}</span> ${pauseState(schedulePause(flow), facts)}`,
    },
    { head: 'By hand', cell: (flow) => asked.get(flow) ?? '–' },
  ];
  const buttons = (flow: string) =>
    markup`<div class="controls">${triggerButton(user, flow)}${pauseButton(user, schedulePause(flow), status.pauses.has(schedulePause(flow)), 'queues')}</div>`;
  if (mayAct(user)) columns.push({ head: 'Action', numeric: true, cell: buttons });
  return markup`<h2 id="schedules">Schedules</h2>
    <p class="hint">A paused schedule can still be run by hand. When it is resumed, one tick makes up for those that it missed.</p>
    ${table('Schedules', schedules, columns)}`;
}

export async function queuesPage(context: PageContext, facts: Facts): Promise<ConsolePage> {
  const { queues } = storedOf(facts);
  const body = markup`<p class="hint">A paused queue goes on accepting messages, and no process takes any. A pause lasts through restarts.</p>
    <p id="link" role="status"></p>
    <div id="live">
      <div>${queues.length > 0 ? queueTable(queues, facts, context, 'queues') : empty('The project has no queues.')}</div>
      <div>${await scheduleTable(facts, context)}</div>
    </div>`;
  return { title: 'Queues', body };
}
