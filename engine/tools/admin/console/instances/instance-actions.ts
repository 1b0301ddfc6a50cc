// Each action on an instance has a page of its own, which says what will happen and has the form.
import { Failure } from '../../../../core/failure.ts';
import type { FlowPlan } from '../../../../graph/graph.ts';
import type { Reply } from '../../../../network/http-server/route.ts';
import type { InspectedInstance } from '../../../../queues/instances/inspection.ts';
import { instanceQueue } from '../../../../queues/instances/wake-ups.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { choicesOf, describe, outlookOf, undosText } from '../../../instances/describe.ts';
import { notRunning } from '../../../instances/find.ts';
import {
  cancellationEffect,
  findOpen,
  parseValue,
  sendCancellation,
  sendSignal,
  signalSentText,
} from '../../../instances/send.ts';
import { LETTERS_PATH } from '../dead-letters/letter-view.ts';
import {
  actionForm,
  type ConsolePage,
  type ConsoleRoute,
  mayAct,
  type PageContext,
  redirect,
} from '../frame/page.ts';
import { address, withCode } from '../frame/parts.ts';
import { idOf, plainTime, statusBadge, textOf } from './instance-parts.ts';

/** Lists the events that an instance could take, and first those for which it waits now. */
export function eventsOf({ summary }: InspectedInstance, plan: FlowPlan | undefined) {
  const links = plan?.durable ? plan.links : [];
  const named = links.flatMap((link) => (link.kind === 'waits' ? [link.event] : []));
  const awaited = plan?.durable ? summary.waits.flatMap(({ events }) => events ?? []) : [];
  const known = [...new Set([...awaited, ...named])].filter((event) => event !== undefined);
  // A `wait` whose event is an expression may wait for anything.
  return { awaited, known, isAny: named.includes(undefined) };
}

/** Says what has been sent, on the page to which the form has led back. */
export function sentNotice(fields: URLSearchParams): Fragment {
  const [event, was] = [fields.get('event'), fields.get('was')];
  if (!was) return undefined;
  const text = event ? signalSentText(event, fields.get('at'), was) : 'Sent the cancellation.';
  return markup`<p class="notice" role="status">${withCode(text)}</p>`;
}

const openInstance = ({ services, fields }: PageContext) =>
  findOpen(services.database, idOf(fields));

async function actionPage(
  title: string,
  { services: { database, graph }, user }: PageContext,
  instance: InspectedInstance,
  form: Fragment,
): Promise<ConsolePage> {
  const { id, flow, status, step } = instance;
  const warnings = [
    ...(graph.flows.get(flow)?.durable ? [] : [notRunning(flow)]),
    ...outlookOf(await describe(database, instance), plainTime),
    ...(mayAct(user) ? [] : ['Only an operator may do this.']),
  ];
  const body = markup`<p class="hint"><span class="name">${id}</span> of <span class="name">${flow}</span>,
      ${statusBadge(status)}${step && markup` at <span class="name">${step}</span>`}</p>
    <div class="instance-form">${warnings.map((line) => markup`<p class="notice warn">${withCode(line)}</p>`)}${form}</div>
    <p><a href="${address('instance', { id })}">Back to the instance</a></p>`;
  return { title, body };
}

function eventField(instance: InspectedInstance, { services, fields }: PageContext): Fragment {
  const { awaited, known, isAny } = eventsOf(instance, services.graph.flows.get(instance.flow));
  const chosen = fields.get('event') ?? awaited[0];
  const options = known.map((event) => {
    const label = awaited.includes(event) ? `${event} (it waits for this now)` : event;
    return markup`<option value="${event}"${event === chosen && markup` selected`}>${label}</option>`;
  });
  return isAny
    ? markup`<label>Event <input name="event" list="events" value="${chosen}" required></label>
      <datalist id="events">${options}</datalist>`
    : markup`<label>Event <select name="event" required>${options}</select></label>`;
}

async function signalPage(context: PageContext, refused?: string): Promise<ConsolePage> {
  const instance = await openInstance(context);
  const problem =
    refused !== undefined &&
    markup`<p class="notice bad" role="alert">Nothing was sent, because the value is not JSON.
      Write it like <code>{"amount": 30}</code> or <code>"text"</code>.</p>`;
  const controls = markup`${problem}${eventField(instance, context)}
    <label>Value, as JSON (optional) <textarea name="value" rows="4" autocomplete="off" spellcheck="false">${refused}</textarea></label>
    <p class="faint">The <code>wait</code> gets the value. It is stored sealed, and left out of the audit log.</p>
    <button>Send the signal</button>`;
  const form = actionForm(context.user, 'instance-signal', { id: instance.id }, controls);
  return actionPage('Send a signal', context, instance, form);
}

async function signal(context: PageContext): Promise<ConsolePage | Reply> {
  const { fields, services } = context;
  const written = fields.get('value')?.trim() || undefined;
  const value = parseValue(written);
  if (value === undefined) return { ...(await signalPage(context, written)), status: 400 };
  const instance = await openInstance(context);
  const event = textOf(fields, 'event') ?? '';
  const at = (await sendSignal(services, services.graph, instance, { event, value })) ?? undefined;
  return redirect(address('instance', { id: instance.id, was: instance.status, event, at }));
}

async function cancelPage(context: PageContext): Promise<ConsolePage> {
  const instance = await openInstance(context);
  const { id, status, summary } = instance;
  const undos =
    summary.undos > 0 ? undosText(summary.undos) : 'So far no finished step is left to undo';
  const controls = markup`<p>${cancellationEffect(status)} ${undos}.</p>
    <p>Unless an <code>undo</code> fails, the instance then ends, and its payload and variables are wiped.
      This cannot be taken back.</p>
    <button>Yes, cancel it</button>`;
  const form = actionForm(context.user, 'instance-cancel', { id, status }, controls);
  return actionPage('Cancel this instance?', context, instance, form);
}

async function cancel(context: PageContext): Promise<Reply> {
  const instance = await openInstance(context);
  const { id, status } = instance;
  // To cancel a failed instance is to say that its step did not happen, which nobody has confirmed.
  if (status === 'failed' && (context.fields.get('status') ?? status) !== status) {
    const message =
      'The instance has failed since that page was drawn, so nothing was sent. Look at it again.';
    throw new Failure('invalid', message, { respondWith: 409 });
  }
  await sendCancellation(context.services, instance);
  return redirect(address('instance', { id, was: status }));
}

async function replayPage(context: PageContext): Promise<ConsolePage> {
  const instance = await openInstance(context);
  const [choice] = choicesOf(await describe(context.services.database, instance));
  const fields = { id: instance.id, of: instanceQueue(instance.flow), from: 'instance' };
  const controls = markup`<p>It tries the step again with the same <code>idempotencyKey</code>, and goes on.
      If it was undoing, it goes on undoing.</p>
    <button>Yes, replay it</button>`;
  const form =
    choice === 'replay'
      ? actionForm(context.user, LETTERS_PATH, fields, controls)
      : markup`<p>There is nothing to replay.</p>`;
  return actionPage('Replay this instance?', context, instance, form);
}

export const instanceActionRoutes: readonly ConsoleRoute[] = [
  { method: 'GET', path: '/instance-signal', answer: (context) => signalPage(context) },
  { method: 'POST', path: '/instance-signal', answer: signal, unaudited: ['value'] },
  { method: 'GET', path: '/instance-cancel', answer: cancelPage },
  { method: 'POST', path: '/instance-cancel', answer: cancel },
  { method: 'GET', path: '/instance-replay', answer: replayPage },
];
