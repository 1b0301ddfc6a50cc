import { suggest } from '../yaml/advice.ts';
import type { Report } from '../yaml/diagnostic.ts';
import type { Position } from '../yaml/node.ts';

export const VARIABLE_NAME = /^[A-Za-z_]\w*$/;

/**
 * How a list of steps runs within its step.
 * - `branch`: on the message itself, so what it sets is seen after the step.
 * - `copy`: on a copy, whose variables end with it.
 * - `loop`: again and again, so it sees what its own later steps set.
 */
export type Nesting = 'branch' | 'copy' | 'loop';

interface VariableUse {
  readonly name: string;
  readonly at: Position;
}

/** The variables that one step sets and those that it needs, leaving out the steps inside it. */
export interface VariableUses {
  readonly sets: Set<string>;
  readonly reads: Set<string>;
}

export const noUses = (): VariableUses => ({ sets: new Set(), reads: new Set() });

/** Follows one flow as it is read, and reports a variable that nothing sets before its use. */
export class Variables {
  readonly #report: Report;
  /** The variables that may have been set before the step being read. */
  #visible = new Set<string>();
  /** The variables that the current step sets, for its nested steps or for later ones. */
  #pending: string[] = [];
  /** The variables that the current step's branches set. Only later steps see them. */
  #branched: string[] = [];
  /** Uses in a loop of variables not yet set. They are checked again at the end of the loop. */
  #early: VariableUse[] | undefined;
  /** The variables set in nested steps, which get another remedy if they are used out of scope. */
  readonly #ended = new Set<string>();
  #certain = true;
  #uses = noUses();

  constructor(report: Report) {
    this.#report = report;
  }

  /** Makes a variable visible to everything that is read from here on. */
  define(name: string): void {
    this.#visible.add(name);
    this.#uses.sets.add(name);
  }

  /** Notes that the step being read stores its result in this variable. */
  target(name: string): void {
    this.#pending.push(name);
    this.#uses.sets.add(name);
  }

  /** Stops the reports, because a step that could not be read may have set any variable. */
  doubt(): void {
    this.#certain = false;
  }

  has(name: string): boolean {
    return this.#visible.has(name);
  }

  /** Notes that the step being read would fail without this variable. */
  need(name: string): void {
    this.#uses.reads.add(name);
  }

  use(name: string, at: Position): void {
    if (this.#visible.has(name) || !this.#certain) return;
    if (this.#early) {
      this.#early.push({ name, at });
      return;
    }
    const otherwise = this.#ended.has(name)
      ? 'It is set for one item or branch alone. Hand it out with `into`, or set it earlier.'
      : `Set it with \`let\` or \`into: vars.${name}\`, or list it under the flow's \`params\`.`;
    this.#report({
      at,
      code: 'unknown-variable',
      message: `Nothing sets \`vars.${name}\` before this, so reading it would fail.`,
      remedy: this.#ended.has(name) ? otherwise : suggest(name, this.#visible, otherwise),
    });
  }

  /** Reads one step. `uses` is filled in as that goes on. */
  step<T>(read: (uses: VariableUses) => T): T {
    const outer = [this.#pending, this.#branched, this.#uses] as const;
    this.#uses = noUses();
    this.#pending = [];
    this.#branched = [];
    try {
      return read(this.#uses);
    } finally {
      for (const name of [...this.#pending, ...this.#branched]) this.#visible.add(name);
      [this.#pending, this.#branched, this.#uses] = outer;
    }
  }

  nested<T>(nesting: Nesting, read: () => T): T {
    const [before, early] = [this.#visible, this.#early];
    this.#visible = new Set([...before, ...this.#pending]);
    if (nesting === 'copy') this.#pending = [];
    if (nesting === 'loop') this.#early = [];
    try {
      return read();
    } finally {
      const added = [...this.#visible].filter((name) => !before.has(name));
      for (const name of added) this.#ended.add(name);
      if (nesting === 'branch') this.#branched.push(...added);
      if (nesting === 'loop') {
        const waiting = this.#early ?? [];
        this.#early = early;
        for (const { name, at } of waiting) this.use(name, at);
      } else {
        this.#visible = before;
      }
    }
  }
}
