import { matchSteps, matchUntouched } from './match.ts';
import type { FlowVersion, RecordedStep } from './version.ts';
import { hashOf, type WrittenFlow } from './written.ts';

/** A version that was recorded before. */
export interface PastVersion extends FlowVersion {
  /** The hash of the flow as it was written then. */
  readonly written: string;
  /** Whether the start or reload that brought it failed. */
  readonly refused: boolean;
}

export interface NextVersion {
  readonly version: FlowVersion;
  /** The ids of the steps that got a new identity, though they may be edits of earlier steps. */
  readonly doubtful: readonly string[];
}

/** Gives identities to the steps of a flow that has changed. `past` is in the order of recording. */
export function nextVersion(flow: WrittenFlow, past: readonly PastVersion[]): NextVersion {
  const number = (past.at(-1)?.number ?? 0) + 1;
  const first = past.find(({ refused }) => !refused);
  const latest = past.findLast(({ refused }) => !refused);
  if (!first || !latest) {
    // Keys that were made before any version was recorded hold the ids, and must stay valid.
    const ids = new Map(flow.steps.map(({ id }) => [id, id]));
    return { version: versionOf(flow, number, ids), doubtful: [] };
  }

  // A step is known by its last form in a version that ran, so refused versions come last.
  const newestFirst = past.slice(past.indexOf(first)).reverse();
  newestFirst.sort((one, other) => Number(one.refused) - Number(other.refused));
  const restored = restoredIdentities(flow, newestFirst, latest);
  if (restored) return { version: versionOf(flow, number, restored, first), doubtful: [] };

  const used = new Map<string, RecordedStep>();
  for (const step of newestFirst.flatMap(({ steps }) => steps)) {
    if (!used.has(step.identity)) used.set(step.identity, step);
  }
  const removed = [...used.values()].slice(latest.steps.length);
  const match = matchSteps(flow.steps, latest.steps, removed);

  const identities = new Map(match.identities);
  const taken = new Set(used.keys());
  for (const { id, name } of flow.steps.filter((step) => !identities.has(step.id))) {
    let identity = name === undefined ? `${id}@${number}` : id;
    while (taken.has(identity)) identity += `@${number}`;
    taken.add(identity);
    identities.set(id, identity);
  }
  return { version: versionOf(flow, number, identities, first), doubtful: match.doubtful };
}

/**
 * A flow that goes back to an earlier form gets that form's identities, unless this would change
 * the identity of a step that is the same as in the latest version.
 */
function restoredIdentities(flow: WrittenFlow, past: readonly PastVersion[], latest: FlowVersion) {
  const same = past.find(({ written }) => written === flow.hash);
  if (!same) return undefined;
  const identities = new Map(same.steps.map(({ id, identity }) => [id, identity]));
  const untouched = [...matchUntouched(flow.steps, latest.steps)];
  return untouched.every(([id, identity]) => identities.get(id) === identity)
    ? identities
    : undefined;
}

type Nested = Pick<RecordedStep, 'identity' | 'parent'>;

function identitiesInside(identity: string, steps: readonly Nested[]): string[] {
  return steps
    .filter(({ parent }) => parent === identity)
    .flatMap((child) => [child.identity, ...identitiesInside(child.identity, steps)]);
}

function versionOf(
  flow: WrittenFlow,
  number: number,
  identities: ReadonlyMap<string, string>,
  first?: FlowVersion,
): FlowVersion {
  const identityOf = (id: string) => identities.get(id) ?? id;
  const identified = flow.steps.map((step) => ({
    ...step,
    identity: identityOf(step.id),
    parent: step.parent === null ? null : identityOf(step.parent),
  }));

  function outlineOf(identity: string): string {
    if (!first) return identity;
    const inside = identitiesInside(identity, identified).join();
    const isAsAtFirst = inside === identitiesInside(identity, first.steps).join();
    return isAsAtFirst ? identity : `${identity}(${hashOf(inside)})`;
  }

  const steps = identified.map((step) => ({ ...step, outline: outlineOf(step.identity) }));
  const digest = hashOf(JSON.stringify([flow.hash, steps.map(({ identity }) => identity)]));
  return { number, digest, steps };
}
