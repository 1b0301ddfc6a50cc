import type { Report } from '../yaml/diagnostic.ts';
import { child, isText } from '../yaml/node.ts';
import type { Definition } from './documents.ts';
import type { Component } from './project.ts';

type Written = Pick<Component, 'kind' | 'name' | 'node'>;

/** Gives the `deprecated` text of the flow of this name, which an override does not take away. */
export function deprecationOf(name: string, all: readonly Written[]): string | undefined {
  return all
    .filter((each) => each.kind === 'flow' && each.name === name)
    .map(({ node }) => child(node, 'deprecated'))
    .find((node) => node !== undefined && isText(node))
    ?.value.trim();
}

export function warnOfDeprecatedOverrides(all: readonly Definition[], report: Report): void {
  for (const { kind, name, at, bases, override, bodiless, node } of all) {
    if (kind !== 'flow' || !override) continue;
    const inherited = all.filter(({ layer }) => bases.has(layer));
    const text = deprecationOf(name, inherited);
    if (text === undefined) continue;
    const stillRuns = !bodiless && child(node, 'from');
    report({
      at,
      code: 'deprecated-flow',
      severity: 'warning',
      message: `\`${name}\` is deprecated, and the base project no longer relies on it: "${text}"`,
      remedy: stillRuns
        ? 'This override still runs as written. Remove it, or make it a flow with a name of its own.'
        : 'Remove this override, or make it a flow with a name of its own if you call it.',
    });
  }
}
