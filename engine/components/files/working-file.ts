import { posix } from 'node:path';

export type FileProgress = {
  /** How many rows are finished, from the first on and without a gap. */
  readonly rows: number;
  /** The numbers of the later rows that are finished too. Rows finish in any order. */
  readonly ahead: readonly number[];
  readonly crashes: number;
};

export type FileResult = { readonly place: 'done' | 'failed'; readonly cause?: string };

/** A process that stops cleanly always leaves a note, so a file without one has met a crash. */
export const NO_NOTE: FileProgress = { rows: 0, ahead: [], crashes: 1 };

/**
 * A file that has been taken out of its folder, and lies under `.working` with an id. That id
 * survives a crash, and the file's name is free for the next file.
 *
 * It is unfinished until it has a `result`, and then only waits to be moved out. Notes carry both
 * states over a restart.
 */
export abstract class WorkingFile {
  readonly id: string;
  readonly name: string;
  /** How often a process has died with the file since it last made progress. */
  crashes = 0;
  result: FileResult | undefined;
  #rows = 0;
  #ahead = new Set<number>();

  constructor(id: string, name: string) {
    this.id = id;
    this.name = name;
  }

  /** Gives the content as it is stored, from the start each time. */
  abstract bytes(): AsyncIterable<Uint8Array>;
  /** Gives a text that changes if someone is still writing to the file. */
  abstract stamp(): Promise<string | undefined>;
  protected abstract writeProgress(progress: FileProgress): void | Promise<void>;
  abstract saveResult(): void | Promise<void>;
  /** Shows the other readers of the folder that a living process holds the file. */
  abstract touch(): Promise<void>;
  /**
   * Puts the file into `done/` or `failed/`, where it replaces no earlier file of its name.
   * `isNameShared` says that another file of this name is on its way there.
   */
  abstract moveTo(place: FileResult['place'], isNameShared: boolean): Promise<void>;
  /** Removes what is left under `.working`, and then the notes, without which it would be read again. */
  abstract remove(): Promise<void>;
  /** Lets another run have the file, if it is still there. */
  abstract release(): Promise<void>;

  /** Goes on from what another run has noted. */
  protected resume({ rows, ahead, crashes }: FileProgress): void {
    this.#rows = rows;
    this.#ahead = new Set(ahead);
    this.crashes = crashes;
  }

  /** What the file is called in `done/` or `failed/` when it cannot have its own name. */
  protected get uniqueName(): string {
    const { name: stem, ext } = posix.parse(this.name);
    return `${stem.slice(0, 40)}.${this.id}${ext.slice(0, 10)}`.toWellFormed();
  }

  get hasProgress(): boolean {
    return this.#rows + this.#ahead.size > 0;
  }

  /** Rows are counted from 1. */
  isFinished(row: number): boolean {
    return row <= this.#rows || this.#ahead.has(row);
  }

  finishRow(row: number): void {
    this.crashes = 0;
    this.#ahead.add(row);
    while (this.#ahead.delete(this.#rows + 1)) this.#rows++;
  }

  /**
   * While the file is `running` the note counts a crash in advance, which a clean stop takes back.
   */
  async saveProgress(state: 'running' | 'stopped'): Promise<void> {
    const crashes = this.crashes + Number(state === 'running');
    await this.writeProgress({ rows: this.#rows, ahead: [...this.#ahead], crashes });
  }
}
