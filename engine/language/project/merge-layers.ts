import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../core/group.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { where } from '../yaml/format.ts';
import { plain } from '../yaml/node.ts';
import type { NamedNode } from './documents.ts';
import { type Layer, withoutRepeats } from './layers.ts';
import { uppermost } from './project.ts';

/**
 * Keeps one entry of each name. A project's entry hides that of a project which it extends. Two
 * projects that know nothing of each other must agree, or one would change what the other does.
 */
export function mergeLayers<T extends NamedNode>(
  layers: readonly Layer[],
  pick: (layer: Layer) => readonly T[],
  report: Report,
): T[] {
  const all = layers.flatMap((each) =>
    withoutRepeats(pick(each), report).map((entry) => ({ ...each, entry })),
  );
  return [...groupBy(all, ({ entry }) => entry.name).values()].map((sameName) => {
    const [kept, ...others] = uppermost(sameName).map(({ entry }) => entry) as [T, ...T[]];
    const other = others.find(({ node }) => !isDeepStrictEqual(plain(node), plain(kept.node)));
    if (other) {
      report({
        at: kept.at,
        code: 'duplicate-name',
        message: `\`${kept.name}\` is set differently at ${where(other.at)}, and neither project extends the other.`,
        remedy: 'Set it in your own project, where it replaces both.',
      });
    }
    return kept;
  });
}
