import type { Reply } from '../../../../network/http-server/route.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { pauseNamed, queueNamed, readNames, scheduleNamed } from '../../../operating/names.ts';
import { changePause } from '../../../operating/pausing.ts';
import { removeMessage } from '../../../operating/queues.ts';
import { askForTick } from '../../../operating/triggering.ts';
import type { ConsoleUser } from '../frame/access.ts';
import { actionForm, type ConsoleRoute, type PageContext, redirect } from '../frame/page.ts';
import { address } from '../frame/parts.ts';

/** `back` is the page on which the button stands. */
export function pauseButton(
  user: ConsoleUser,
  name: string,
  isPaused: boolean,
  back: './' | 'queues' | 'queue',
): Fragment {
  const label = isPaused ? 'Resume' : 'Pause';
  const button = markup`<button class="quiet" aria-label="${label} ${name}">${label}</button>`;
  return actionForm(user, label.toLowerCase(), { name, back }, button);
}

export function triggerButton(user: ConsoleUser, flow: string): Fragment {
  const button = markup`<button class="quiet" aria-label="Run now: ${flow}">Run now</button>`;
  return actionForm(user, 'trigger', { flow }, button);
}

export function removeButton(user: ConsoleUser, name: string, id: string): Fragment {
  const button = markup`<button aria-label="Yes, remove ${id}">Yes, remove</button>`;
  const form = actionForm(user, 'remove', { name, id }, button);
  return (
    form &&
    markup`<details><summary>Remove</summary><p>It is deleted for good.</p>${form}</details>`
  );
}

const changeTo =
  (paused: boolean) =>
  async ({ services, fields }: PageContext): Promise<Reply> => {
    const names = await readNames(services);
    const name = pauseNamed(fields.get('name') ?? '', names);
    await changePause(services.database, name, paused, names);
    const back = fields.get('back');
    return redirect(back === 'queue' ? address(back, { name }) : back === './' ? back : 'queues');
  };

async function trigger({ services, fields }: PageContext): Promise<Reply> {
  const flow = scheduleNamed(fields.get('flow') ?? '', await readNames(services));
  await askForTick(services.database, flow);
  return redirect('queues#schedules');
}

async function remove({ services, fields }: PageContext): Promise<Reply> {
  const name = queueNamed(fields.get('name') ?? '', await readNames(services));
  const { removed } = await removeMessage(services, name, fields.get('id') ?? '');
  return redirect(address('queue', { name, removed }));
}

export const queueActions: readonly ConsoleRoute[] = [
  { method: 'POST', path: '/pause', answer: changeTo(true) },
  { method: 'POST', path: '/resume', answer: changeTo(false) },
  { method: 'POST', path: '/trigger', answer: trigger },
  { method: 'POST', path: '/remove', answer: remove },
];
