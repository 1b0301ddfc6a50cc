import { quoted, suggest } from '../language/yaml/advice.ts';
import type { FlowPlan } from './graph.ts';

/** Says why a flow would never take a signal of this event, if that is certain. */
export function whyNeverTaken({ name, links }: FlowPlan, event: string) {
  const events = links.flatMap((link) => (link.kind === 'waits' ? [link.event] : []));
  // A `wait` whose event is an expression may wait for anything.
  if (events.includes(event) || events.includes(undefined)) return undefined;
  const known = [...new Set(events as string[])];
  const otherwise = `It waits for ${known.length > 0 ? quoted(known) : 'no event'}.`;
  return {
    message: `\`${name}\` never waits for \`${event}\`, so this signal would never be taken.`,
    remedy: suggest(event, known, otherwise),
  };
}
