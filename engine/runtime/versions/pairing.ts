import { groupBy } from '../../core/group.ts';
import type { RecordedStep } from './version.ts';
import type { WrittenStep } from './written.ts';

export type Step = RecordedStep | WrittenStep;

/** Says what two steps must share to be paired. A step for which it gives nothing is left out. */
export type Key = (step: Step) => string | undefined;

/** Steps of both sides that have the same key, each side in the order of its flow. */
export interface Group {
  readonly recorded: readonly RecordedStep[];
  readonly written: readonly WrittenStep[];
}

export const isRecorded = (step: Step): step is RecordedStep => 'identity' in step;

/** Two different names are two different steps, however alike they are. */
export const namesAgree = (one: Step, other: Step) =>
  one.name === undefined || other.name === undefined || one.name === other.name;

/** Holds the pairs of a recorded and a written step that have been found so far. */
export class Pairing {
  /** The identities of the written steps that have been paired, by their ids. */
  readonly identities = new Map<string, string>();
  readonly #paired = new Map<string, WrittenStep>();
  readonly latest: readonly RecordedStep[];
  readonly written: readonly WrittenStep[];

  constructor(latest: readonly RecordedStep[], written: readonly WrittenStep[]) {
    this.latest = latest;
    this.written = written;
  }

  isFree(step: Step): boolean {
    return isRecorded(step) ? !this.#paired.has(step.identity) : !this.identities.has(step.id);
  }

  free<T extends Step>(steps: readonly T[]): T[] {
    return steps.filter((step) => this.isFree(step));
  }

  partnerOf({ identity }: RecordedStep): WrittenStep | undefined {
    return this.#paired.get(identity);
  }

  /** Groups the steps that are not yet paired. */
  groups(candidates: readonly RecordedStep[], key: Key): Group[] {
    const recorded = groupBy(this.free(candidates), key);
    return [...groupBy(this.free(this.written), key)].flatMap(([shared, written]) => {
      const others = shared === undefined ? undefined : recorded.get(shared);
      return others ? [{ recorded: others, written }] : [];
    });
  }

  /** Pairs the steps of each group in order. */
  pair(groups: readonly Group[]): void {
    for (const { recorded, written } of groups) {
      for (const step of this.free(written)) {
        const partner = recorded.find((each) => this.isFree(each) && namesAgree(each, step));
        if (!partner) continue;
        this.identities.set(step.id, partner.identity);
        this.#paired.set(partner.identity, step);
      }
    }
  }

  /** Names a step's list in the same way on both sides, once the step around it is paired. */
  listOf(step: Step): string | undefined {
    const { parent, list } = step;
    const identity = parent === null || isRecorded(step) ? parent : this.identities.get(parent);
    return identity === undefined ? undefined : JSON.stringify([identity, list]);
  }

  /** Gives the identities of the nearest paired steps before and after a step in its list. */
  neighboursOf(step: Step): { before: string | null; after: string | null } {
    const side: readonly Step[] = isRecorded(step) ? this.latest : this.written;
    const list = this.listOf(step);
    const siblings = side.filter((each) => each.parent === step.parent && each.list === step.list);
    const identities = siblings.map((each) => this.#identityWithin(list, each));
    const index = siblings.indexOf(step);
    return {
      before: identities.slice(0, index).findLast(Boolean) ?? null,
      after: identities.slice(index + 1).find(Boolean) ?? null,
    };
  }

  /** A step that has come from another list, or has gone to one, says nothing about this one. */
  #identityWithin(list: string | undefined, step: Step): string | undefined {
    const identity = isRecorded(step) ? step.identity : this.identities.get(step.id);
    const partner = isRecorded(step)
      ? this.partnerOf(step)
      : this.latest.find((each) => each.identity === identity);
    return partner && this.listOf(partner) === list ? identity : undefined;
  }
}
