import type { RecordedStep } from '../versions/version.ts';

/**
 * Where a step is, as seen from another at which an instance stands.
 * - `around`: it is that step, or holds it. `within`: it stands inside that step.
 * - `aside`: it is in a branch that was not taken, or in an `undo`.
 */
export type Relation = 'behind' | 'ahead' | 'around' | 'within' | 'aside';

/** How the steps of one version of a flow are arranged. */
export class Layout {
  readonly steps: ReadonlyMap<string, RecordedStep>;
  readonly #order = new Map<RecordedStep, number>();
  /** For each step, the steps that lead to it from the top of the flow, ending with itself. */
  readonly #paths = new Map<string, readonly RecordedStep[]>();

  constructor(steps: readonly RecordedStep[]) {
    this.steps = new Map(steps.map((step) => [step.identity, step]));
    for (const step of steps) {
      this.#order.set(step, this.#order.size);
      this.#paths.set(step.identity, [...this.pathTo(step.parent), step]);
    }
  }

  pathTo(identity: string | null): readonly RecordedStep[] {
    return (identity !== null && this.#paths.get(identity)) || [];
  }

  /** Names the copies that a step runs on, such as the items of a `forEach` or an `undo`. */
  copiesAround(identity: string): string {
    const lists = this.pathTo(identity).filter(({ inside }) => inside === 'copy');
    return JSON.stringify(lists.map(({ parent, list }) => [parent, list]));
  }

  relation(other: string, current: string): Relation {
    const [theirs, ours] = [this.pathTo(other), this.pathTo(current)];
    const fork = theirs.findIndex((step, depth) => step !== ours[depth]);
    if (fork < 0) return 'around';
    const [their, our] = [theirs[fork] as RecordedStep, ours[fork]];
    const inUndo = (path: readonly RecordedStep[]) => path.slice(fork + 1).some(isInUndo);
    if (inUndo(theirs) || inUndo(ours)) return 'aside';
    if (!our) return isInUndo(their) ? 'aside' : 'within';
    // The lists of a `try` follow each other. Those of any other step exclude each other.
    const follow =
      their.list === our.list || (theirs[fork - 1]?.type === 'try' && ![their, our].some(isInUndo));
    if (!follow) return 'aside';
    return (this.#order.get(their) as number) < (this.#order.get(our) as number)
      ? 'behind'
      : 'ahead';
  }
}

const isInUndo = ({ list }: RecordedStep) => list === 'undo';
