import { type Fragment, markup } from '../../../diagram/markup.ts';
import {
  choicesOf,
  choiceTexts,
  type Description,
  describe,
  outlookOf,
  signalText,
  timesOf,
  undosText,
  waitText,
} from '../../../instances/describe.ts';
import { findInstance, notRunning } from '../../../instances/find.ts';
import { errorOf, placeOf } from '../dead-letters/letter-causes.ts';
import { replayNotice } from '../dead-letters/letter-replays.ts';
import { type ConsolePage, mayAct, type PageContext } from '../frame/page.ts';
import { address, instant, withCode } from '../frame/parts.ts';
import { eventsOf, sentNotice } from './instance-actions.ts';
import { idOf, plainTime, statusBadge } from './instance-parts.ts';

const labels = { signal: 'Send a signal…', replay: 'Replay…', cancel: 'Cancel…' };

function factList(facts: Description): Fragment {
  const { flow, status, step, since, startedAt, messageId, expiresAt, undos, signals } = facts;
  const entries: Record<string, Fragment> = {
    Flow: markup`<a class="name" href="${address('instances', { flow })}">${flow}</a>`,
    Status: markup`${statusBadge(status)}${step && markup` at <span class="name">${step}</span>,`} since ${instant(since)}`,
    Started: markup`${instant(startedAt)}, by the message
      <a class="name" href="${address('message', { id: messageId })}">${messageId}</a>`,
    Expires: expiresAt && instant(expiresAt),
    Undos: undos > 0 && undosText(undos),
    'Signals not taken':
      signals.length > 0 &&
      signals.map((each) => markup`<span class="below">${signalText(each, plainTime)}</span>`),
  };
  const shown = Object.entries(entries).map(
    ([name, value]) => value && markup`<dt>${name}</dt><dd>${value}</dd>`,
  );
  return markup`<dl class="card instance-facts">${shown}</dl>`;
}

function causeSection({ cause, status }: Description): Fragment {
  if (!cause) return undefined;
  const place = [placeOf(cause), cause.source].filter(Boolean).join(', ');
  return markup`<h2>${status === 'failed' ? 'Why it failed' : 'Why it began to undo'}</h2>
    <p class="card instance-cause">${errorOf(cause)}${place && markup`<span class="faint below">At ${place}</span>`}</p>`;
}

function wayList({ way, waits, status, step, cause }: Description): Fragment {
  const item = (kind: string, name: string, text: Fragment) =>
    markup`<li class="is-${kind}"><span class="name">${name}</span> <span class="faint below">${text}</span></li>`;
  const isAtWork = status === 'running' && waits.length === 0;
  const failure = cause?.code === 'unknown-outcome' ? 'may or may not have happened' : 'failed';
  const items = [
    ...way.map(({ step, times, at }) =>
      item('finished', step + timesOf(times), markup`finished ${instant(at)}`),
    ),
    ...waits.map((wait) =>
      item('open', wait.step + timesOf(wait.count), `waits ${waitText(wait, plainTime)}`),
    ),
    ...(step && isAtWork ? [item('open', step, 'has not finished')] : []),
    ...(step && status === 'failed' ? [item('failed', step, failure)] : []),
  ];
  const list =
    items.length > 0
      ? markup`<ol class="card instance-way">${items}</ol>`
      : markup`<p>It has finished no step.</p>`;
  return markup`<h2>Its way <small>Steps that only work out values are left out.</small></h2>${list}`;
}

/** These are links, because a form would be drawn anew with each refresh while it is filled in. */
function actionLinks(facts: Description, takesSignals: boolean): Fragment {
  const link = (action: keyof typeof labels) =>
    markup`<a href="${address(`instance-${action}`, { id: facts.id })}">${labels[action]}</a>`;
  if (facts.cancellationSentAt) return undefined;
  const choices = choicesOf(facts).map(
    (choice) => markup`<p>${link(choice)} ${choiceTexts[choice]}.</p>`,
  );
  const others = [takesSignals && link('signal'), choices.length === 0 && link('cancel')];
  return markup`<div class="instance-actions">${choices}<p>${others}</p></div>`;
}

export async function instancePage({ services, fields, user }: PageContext): Promise<ConsolePage> {
  const { database, graph } = services;
  const instance = await findInstance(database, idOf(fields));
  const facts = await describe(database, instance);
  const { flow, isOpen } = instance;
  const plan = graph.flows.get(flow);
  const { known, isAny } = eventsOf(instance, plan);
  const outlook = [
    ...(isOpen && !plan?.durable ? [notRunning(flow)] : []),
    ...outlookOf(facts, plainTime),
  ];
  const body = markup`<p class="hint"><span class="name">${instance.id}</span></p>
    ${sentNotice(fields)}${replayNotice(fields)}<p id="link" role="status"></p>
    <div id="live" class="instance">
      ${outlook.map((line) => markup`<p class="notice warn">${withCode(line)}</p>`)}
      ${factList(facts)}${causeSection(facts)}
      ${isOpen && mayAct(user) && actionLinks(facts, isAny || known.length > 0)}${wayList(facts)}
    </div>`;
  return { title: 'Instance', body };
}
