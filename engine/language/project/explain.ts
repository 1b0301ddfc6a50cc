import { lineAndColumn } from '../yaml/format.ts';
import type { Component, ComponentKind, Project } from './project.ts';

const KINDS: readonly ComponentKind[] = ['flow', 'channel', 'connection', 'provider', 'config'];

/** Why one definition is on or off. It shows no value of a setting. */
export interface Explanation {
  readonly kind: ComponentKind;
  readonly name: string;
  readonly active: boolean;
  readonly reason: string;
  readonly file: string;
  readonly line: number;
}

/** Explains every component, except config entries that no condition or override affects. */
export function explainProject({ components }: Project): Explanation[] {
  const isPlainEntry = ({ kind, active, node }: Component) =>
    kind === 'config' && active && !node.entries.has('when') && !node.entries.has('override');
  return components
    .filter((component) => !isPlainEntry(component))
    .map(({ kind, name, active, reason, at }) => {
      return { kind, name, active, reason, file: at.file.name, line: lineAndColumn(at).line };
    })
    .sort(
      (a, b) =>
        KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) ||
        Number(a.name > b.name) - Number(a.name < b.name) ||
        Number(b.active) - Number(a.active),
    );
}

/** A line for the profiles, and one for each kind: `Flows: 2 active; off: audit`. */
export function summarizeProject({ components, profiles }: Project): string[] {
  const kinds = {
    flow: 'Flows',
    channel: 'Channels',
    connection: 'Connections',
    provider: 'Providers',
  };
  const lines = Object.entries(kinds).flatMap(([kind, title]) => {
    const ofKind = components.filter((component) => component.kind === kind);
    if (ofKind.length === 0) return [];
    const on = new Set(ofKind.flatMap(({ name, active }) => (active ? name : [])).sort());
    const off = new Set(ofKind.flatMap(({ name }) => (on.has(name) ? [] : name)).sort());
    // Most providers are usually off, so the active ones are named too.
    const named = kind === 'provider' && on.size > 0 ? ` (${[...on].join(', ')})` : '';
    const rest = off.size > 0 ? `; off: ${[...off].join(', ')}` : '';
    return `${title}: ${on.size} active${named}${rest}`;
  });
  return [`Profiles: ${profiles.join(', ') || 'none'}`, ...lines];
}
