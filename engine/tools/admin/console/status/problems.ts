import type { Graph } from '../../../../graph/graph.ts';
import { nameOf } from '../../../../storage/operating/processes.ts';
import { nodeIdOf } from '../../../diagram/diagram.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { describePause } from '../../../operating/names.ts';
import type { Problem } from '../../../operating/problem.ts';
import type { Status } from '../../../operating/status.ts';
import { amount, iso } from '../../../text/words.ts';
import type { PageContext } from '../frame/page.ts';
import { address, duration, instant, nodeLink, withCode } from '../frame/parts.ts';
import { pauseButton, triggerButton } from './queue-actions.ts';

export function timeAndAge(time: number, now: number): Fragment {
  return markup`${instant(iso(time))} (${duration(Math.max(now - time, 1000))} ago)`;
}

function flowLinks(flows: readonly string[], graph: Graph): Fragment {
  return flows.map((name, index) => {
    const flow = graph.flows.get(name);
    return [
      index > 0 && ', ',
      flow ? nodeLink(nodeIdOf(flow), name) : markup`<code>${name}</code>`,
    ];
  });
}

function controlsFor(problem: Problem, { pauses }: Status, { user }: PageContext): Fragment {
  const { code, subject, holdsUp } = problem;
  const link = (href: string, text: string) => markup`<a href="${href}">${text}</a>`;
  switch (code) {
    case 'dead-letters':
      return link(address('dead-letters', { channel: subject }), 'See why they died');
    case 'instances-failed':
      return link(address('instances', { flow: subject, status: 'failed' }), 'See the instances');
    case 'instances-stranded':
    case 'step-failing':
      return link(address('instances', { flow: subject }), 'See the instances');
    case 'retrying':
    case 'backlog':
      return [
        link(address('queue', { name: subject }), 'See what waits'),
        code === 'retrying' && !pauses.has(subject) && pauseButton(user, subject, false, './'),
      ];
    case 'connection-down':
      return holdsUp.length > 0 && link('queues', 'See the queues, or pause one');
    case 'tick-failed':
      return triggerButton(user, subject);
    default:
      return undefined;
  }
}

function card(problem: Problem, status: Status, context: PageContext): Fragment {
  const { text, since, details, holdsUp, processes, action } = problem;
  const row = (term: string, value: Fragment) => markup`<dt>${term}</dt><dd>${value}</dd>`;
  const rows = [
    row('Since', since === null ? 'That is not known.' : timeAndAge(since, status.now)),
    holdsUp.length > 0 && row('Holds up', flowLinks(holdsUp, context.services.graph)),
    processes.length > 0 && status.processes.length > 1 && row('Found by', processes.join(', ')),
    row('What to do', withCode(action)),
  ];
  return markup`<li class="card problem"><h3>${withCode(problem.title)}</h3>
    <p>${withCode(text)}</p>${details && markup`<pre>${details}</pre>`}
    <dl>${rows}</dl><div class="controls">${controlsFor(problem, status, context)}</div></li>`;
}

export function problemList(problems: readonly Problem[], status: Status, context: PageContext) {
  const cards = problems.map((problem) => card(problem, status, context));
  return cards.length > 0 && markup`<ul class="problems" aria-label="Problems">${cards}</ul>`;
}

/** Answers "what is wrong now?", and shows the pauses, which somebody may have forgotten. */
export function statusSection(status: Status, context: PageContext): Fragment {
  const { problems, pauses, now } = status;
  const verdict =
    problems.length === 0
      ? markup`<h2 class="verdict notice">All is well.</h2>`
      : markup`<h2 class="verdict notice bad">There ${problems.length === 1 ? 'is' : 'are'} ${amount(problems.length, 'problem')}.</h2>`;
  const paused = [...pauses].map(
    ([name, since]) => markup`<div class="notice warn controls">
      <span>There has been a pause on ${withCode(describePause(name))} since ${timeAndAge(since, now)}.</span>
      ${pauseButton(context.user, name, true, './')}</div>`,
  );
  return [verdict, paused, problemList(problems, status, context)];
}

export function processList({ processes, now }: Status): Fragment {
  const items = processes.map(
    (each) =>
      markup`<li>${nameOf(each)} has run version ${each.version} since ${timeAndAge(each.startedAt, now)}.</li>`,
  );
  const summary = `${amount(processes.length, 'process is', 'processes are')} running`;
  return markup`<details class="processes"><summary>${summary}</summary><ul>${items}</ul></details>`;
}
