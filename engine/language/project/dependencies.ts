import { distance } from 'fastest-levenshtein';
import { orderByDependency } from '../../core/circles.ts';
import { nearest } from '../../core/nearest.ts';
import { quoted, suggest } from '../yaml/advice.ts';
import type { Report } from '../yaml/diagnostic.ts';
import type { Position } from '../yaml/node.ts';
import type { Condition } from './condition.ts';
import type { Definition } from './documents.ts';

/** A compiled condition, and the id (`kind:name`) that it helps to decide. */
export interface PendingCondition {
  readonly id: string;
  readonly condition: Condition;
  readonly layer: number;
  /** The definition whose `when` this is. It is absent for a named condition. */
  readonly definition?: Definition;
}

export interface DefinedIds {
  /** Every `kind:name` that is defined, named conditions included. */
  readonly all: readonly string[];
  /** The flows that decide `servesHttp()`. */
  readonly withRoutes: readonly string[];
  /** The layer of each internal flow, by its id. */
  readonly internal: ReadonlyMap<string, number>;
  /** False if a name may be missing only because its file is unusable. */
  readonly complete: boolean;
}

interface Dependency {
  readonly from: string;
  readonly to: string;
  readonly at: Position;
}

function namesOf(kind: string, ids: readonly string[]): string[] {
  return ids.flatMap((id) => (id.startsWith(`${kind}:`) ? id.slice(kind.length + 1) : []));
}

function dependenciesOf({ id, condition, definition }: PendingCondition, ids: DefinedIds) {
  return condition.reads.flatMap(({ kind, name, start }): Dependency[] => {
    let targets: readonly string[] = [];
    if (kind === 'active') targets = [name];
    if (kind === 'servesHttp') targets = ids.withRoutes;
    if (kind === 'condition') targets = [`condition:${name}`];
    if (kind === 'config' && definition?.kind !== 'provider') targets = [`config:${name}`];
    return targets.map((to) => ({ from: id, to, at: condition.node.locate(start) }));
  });
}

/** Finds a very close id. A looser match would be noise: asking about an undefined id is valid. */
function oneTypoAway(reference: string, ids: readonly string[]): string | undefined {
  const [kind = '', name = ''] = reference.split(':');
  const similar = nearest(name, namesOf(kind, ids));
  const isSwap = similar && [...similar].sort().join() === [...name].sort().join();
  if (similar && (isSwap || distance(name.toLowerCase(), similar.toLowerCase()) <= 1)) {
    return `${kind}:${similar}`;
  }
  return ids.find((each) => /^(?:flow|channel|connection|provider):(.*)/.exec(each)?.[1] === name);
}

/** Reports undefined names. Returns false if a `config` key or a named condition is missing. */
export function checkReads(pending: PendingCondition, ids: DefinedIds, report: Report): boolean {
  const { condition, definition, layer } = pending;
  let isValid = true;
  for (const { kind, name, start } of condition.reads) {
    const at = () => condition.node.locate(start);
    if (kind === 'active' && !ids.all.includes(name)) {
      const others = ids.all.filter(
        (each) => each !== pending.id && (ids.internal.get(each) ?? layer) === layer,
      );
      const similar = oneTypoAway(name, others);
      if (!similar) continue;
      const message = `Nothing defines \`${name}\`, so it is never active.`;
      const remedy = `Did you mean \`${similar}\`?`;
      report({ at: at(), code: 'bad-expression', severity: 'warning', message, remedy });
    } else if (kind === 'config' || kind === 'condition') {
      const isOwn = kind === 'config' && definition?.kind === 'provider';
      const known = isOwn ? [...definition.entries.keys()] : namesOf(kind, ids.all);
      if (known.includes(name)) continue;
      isValid = false;
      if (!isOwn && !ids.complete) continue;
      const section = kind === 'config' ? '`config`' : '`conditions`';
      const owner = isOwn ? "this provider's" : "the project's";
      const choice = known.length > 0 ? `, or use one of ${quoted(known)}` : '';
      report({
        at: at(),
        code: 'bad-expression',
        message: `\`${name}\` is not declared under ${owner} ${section}.`,
        remedy: suggest(name, known, `Declare it${choice}.`),
      });
    }
  }
  return isValid;
}

/** Returns the order in which to decide the ids, and those that are in a cycle. */
export function planDecisions(
  conditions: readonly PendingCondition[],
  ids: DefinedIds,
  report: Report,
): { order: readonly string[]; circular: ReadonlySet<string> } {
  const graph = new Map<string, Dependency[]>(ids.all.map((id) => [id, []]));
  for (const pending of conditions) {
    graph.get(pending.id)?.push(...dependenciesOf(pending, ids));
  }
  const { order, circles } = orderByDependency(graph);
  for (const [first, ...rest] of circles) {
    if (!first) continue;
    const path = [first.from, first.to, ...rest.map(({ to }) => to)].join(' -> ');
    report({
      at: first.at,
      code: 'circular-condition',
      message: `Conditions depend on each other in a circle: ${path}.`,
      remedy:
        rest.length === 0
          ? 'Remove this test. To replace a definition of the same name, use `override: true`.'
          : 'Let one of them decide by a setting or a profile instead.',
    });
  }
  return { order, circular: new Set(circles.flat().map(({ from }) => from)) };
}
