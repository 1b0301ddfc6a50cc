import type { Minute } from '../../../../storage/operating/minutes.ts';
import { type Fragment, markup } from '../../../diagram/markup.ts';
import { count } from '../frame/parts.ts';

const HEIGHT = 40;
const STEP = 5;

interface Chart {
  readonly title: string;
  readonly tone: 'plain' | 'failures' | 'backlog';
  /** The figure in large type, and what it is. */
  readonly headline: readonly [figure: string, meaning: string];
  /** A minute that was not measured has no value. */
  readonly values: readonly (number | undefined)[];
}

const clock = (time: number) => `${new Date(time).toISOString().slice(11, 16)} UTC`;

function draw({ title, tone, headline, values }: Chart, hour: readonly Minute[]): Fragment {
  const highest = Math.max(0, ...values.map((value) => value ?? 0));
  const bars = values.map((value, index) => {
    if (value === undefined) return undefined;
    // A single failure among thousands must still be seen, and zero must differ from no figure.
    const height = value === 0 ? 0.6 : Math.max(2.5, Math.round((value / highest) * HEIGHT));
    const label = `${clock((hour[index] as Minute).start)}: ${count(value)}`;
    return markup`<rect class="${value === 0 ? 'zero' : tone}" x="${index * STEP}" y="${HEIGHT - height}" width="${STEP - 1}" height="${height}"><title>${label}</title></rect>`;
  });
  const peak = `at most ${count(highest)}${tone === 'backlog' ? '' : ' a minute'}`;
  return markup`<figure class="card chart">
    <figcaption>${title} <strong>${headline[0]}</strong> <span class="faint">${headline[1]}</span></figcaption>
    <svg viewBox="0 0 ${values.length * STEP} ${HEIGHT}" preserveAspectRatio="none" role="img" aria-label="${title} in each minute of the last hour, ${peak}">${bars}</svg>
    <div class="axis faint"><span>1 h ago</span><span>${highest > 0 && peak}</span><span>now</span></div>
  </figure>`;
}

export function runsIn(minutes: readonly Minute[], flows: readonly string[]) {
  const total = { runs: 0, failures: 0 };
  for (const counts of minutes.flatMap((minute) =>
    flows.flatMap((flow) => minute.flows.get(flow) ?? []),
  )) {
    total.runs += counts.runs;
    total.failures += counts.failures;
  }
  return total;
}

interface Charted {
  readonly flows: readonly string[];
  readonly queues: readonly string[];
  /** The backlog of those queues now, if it is known. */
  readonly backlog: number | undefined;
}

/** Draws the last hour of some flows and queues, for all processes together. */
export function charts(hour: readonly Minute[], { flows, queues, backlog }: Charted): Fragment {
  const byMinute = hour.map((minute) => runsIn([minute], flows));
  const total = runsIn(hour, flows);
  const waited = hour.map(
    (minute) =>
      minute.backlog && queues.reduce((sum, queue) => sum + (minute.backlog?.get(queue) ?? 0), 0),
  );
  if (backlog !== undefined) waited.push(Math.max(waited.pop() ?? 0, backlog));
  const ofRuns = (title: string, tone: Chart['tone'], field: keyof typeof total): Chart => ({
    title,
    tone,
    headline: [count(total[field]), 'in the last hour'],
    values: byMinute.map((counts) => counts[field]),
  });
  const all = [
    flows.length > 0 && ofRuns('Runs', 'plain', 'runs'),
    flows.length > 0 && ofRuns('Failed runs', 'failures', 'failures'),
    queues.length > 0 &&
      ({
        title: 'Backlog',
        tone: 'backlog',
        headline: [backlog === undefined ? 'unknown' : count(backlog), 'now'],
        values: waited,
      } as const),
  ].filter((chart) => chart !== false);
  return (
    all.length > 0 &&
    markup`<h2>The last hour</h2>
      <p class="hint">These figures are of all processes. Every attempt is a run, and a request that its flow refuses is a failed one.</p>
      <div class="charts">${all.map((chart) => draw(chart, hour))}</div>`
  );
}
