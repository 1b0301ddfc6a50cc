import { isInstanceQueue } from '../../../../queues/instances/queue-name.ts';
import { listWaiting, type WaitingMessage } from '../../../../queues/operating/waiting.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { queueNamed } from '../../../operating/names.ts';
import { flowOfQueue } from '../../../operating/problem.ts';
import { NOT_ON_BROKER } from '../../../operating/queues.ts';
import { amount } from '../../../text/words.ts';
import { type ConsolePage, mayAct, type PageContext } from '../frame/page.ts';
import { address, empty, instant, type TableColumn, table } from '../frame/parts.ts';
import type { Facts } from './facts.ts';
import { removeButton } from './queue-actions.ts';
import { queueTable, storedOf } from './queues.ts';

const LIMIT = 100;

async function waitingList(
  name: string,
  { services, fields, user }: PageContext,
): Promise<Fragment> {
  const id = fields.get('id')?.trim() || undefined;
  const messages: WaitingMessage[] = [];
  for await (const message of listWaiting(services.database, name, id)) {
    if (messages.push(message) > LIMIT) break;
  }
  const columns: TableColumn<WaitingMessage>[] = [
    {
      head: 'Message',
      cell: (each) =>
        markup`<a class="name id" href="${address('message', { id: each.id })}">${each.id}</a>`,
    },
    { head: 'State', cell: ({ state }) => markup`<span class="badge">${state}</span>` },
    { head: 'Due', cell: ({ dueAt }) => instant(dueAt) },
    { head: 'Attempts', numeric: true, cell: ({ attempts }) => attempts },
  ];
  const remove = (each: WaitingMessage) =>
    each.state !== 'running' && removeButton(user, name, each.id);
  if (mayAct(user)) columns.push({ head: 'Action', numeric: true, cell: remove });
  const none = id
    ? 'No message with this id waits in the database.'
    : 'Nothing waits in the database.';
  return markup`<h2>What waits</h2>
    <p class="hint">Looking changes nothing, and bodies are never shown here. ${services.transport.onBroker && NOT_ON_BROKER}</p>
    <form class="filter" action="queue"><input type="hidden" name="name" value="${name}">
      <label>Message id <input name="id" value="${id}" maxlength="500"></label><button class="quiet">Find</button>
    </form>
    ${messages.length > 0 ? table('Waiting messages', messages.slice(0, LIMIT), columns) : empty(none)}
    ${messages.length > LIMIT && markup`<p class="hint">These are the first ${LIMIT}. Find another by its id, or list them all with <code>engine queues show ${name}</code>.</p>`}`;
}

/** Shows one queue. It does not refresh itself, so that no row moves under a button that removes it. */
export async function queuePage(context: PageContext, facts: Facts): Promise<ConsolePage> {
  const { queues, names } = storedOf(facts);
  const name = queueNamed(context.fields.get('name') ?? '', names);
  const removed = Number(context.fields.get('removed'));
  const own = queues.filter(({ channel }) => channel === name);
  const body = markup`<p class="hint"><a href="queues">Show all queues.</a></p>
    ${removed > 0 && markup`<p class="notice" role="status">Removed ${amount(removed, 'message')}.</p>`}
    ${queueTable(own, facts, context, 'queue')}
    ${isInstanceQueue(name) ? markup`<p><a href="${address('instances', { flow: flowOfQueue(name) })}">See the instances.</a></p>` : await waitingList(name, context)}`;
  return { title: name, body };
}
