import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { lstat, mkdir, readdir, readFile, rm, unlink, utimes, writeFile } from 'node:fs/promises';
import { basename, join, parse } from 'node:path';
import { moveFile, unlessGone } from './write.ts';

const PROGRESS = '.progress';
const RESULT = { done: '.done', failed: '.failed' } as const;

interface FileProgress {
  /** How many rows are finished, from the first on and without a gap. */
  readonly rows: number;
  /** The numbers of the later rows that are finished too. Rows finish in any order. */
  readonly ahead: readonly number[];
  readonly crashes: number;
}

/** A process that stops cleanly always leaves a note, so a file without one has met a crash. */
const NO_NOTE: FileProgress = { rows: 0, ahead: [], crashes: 1 };

/**
 * Earlier releases wrote only the number of rows. A note that a power cut has spoilt counts none.
 */
function parseProgress(text = ''): FileProgress {
  try {
    const note = JSON.parse(text);
    return { ...NO_NOTE, ...(typeof note === 'number' ? { rows: note } : note) };
  } catch {
    return NO_NOTE;
  }
}

/**
 * A file that has been taken out of the drop folder. It lies in a folder of its own, whose name is
 * its id. That id survives a crash, and the file's name is free for the next file.
 *
 * It is unfinished until it has a `result`, and then only waits to be moved out. Hidden notes
 * beside it carry both states over a restart. They are written synchronously, so that no flow can
 * run, and perhaps kill the process, between the handing over of a message and the note of it.
 */
export class WorkingFile {
  readonly id: string;
  readonly name: string;
  readonly path: string;
  /** How often a process has died with the file since it last made progress. */
  crashes = 0;
  result: { readonly place: keyof typeof RESULT; readonly cause?: string } | undefined;
  readonly #home: string;
  #rows = 0;
  #ahead = new Set<number>();
  #saved = JSON.stringify(NO_NOTE);

  constructor(home: string, name: string) {
    this.id = basename(home);
    this.name = name;
    this.path = join(home, name);
    this.#home = home;
  }

  /** Reads what another run has left in this folder. It gives nothing if the file has gone. */
  static async open(home: string): Promise<WorkingFile | undefined> {
    const names = (await readdir(home).catch(unlessGone)) ?? [];
    const name = names.find((each) => !each.startsWith('.'));
    if (!name) return undefined;
    const read = (note: string) => readFile(join(home, note), 'utf8').catch(unlessGone);
    const file = new WorkingFile(home, name);
    const { rows, ahead, crashes } = parseProgress(await read(PROGRESS));
    file.#rows = rows;
    file.#ahead = new Set(ahead);
    file.crashes = crashes;
    file.#saved = '';
    if (names.includes(RESULT.done)) file.result = { place: 'done' };
    if (names.includes(RESULT.failed)) {
      // On a full disk the note can be made, but stays empty.
      const cause =
        (await read(RESULT.failed)) || `The log has the cause, under the id ${file.id}.`;
      file.result = { place: 'failed', cause };
    }
    return file;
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
  saveProgress(state: 'running' | 'stopped'): void {
    const crashes = this.crashes + Number(state === 'running');
    const text = JSON.stringify({ rows: this.#rows, ahead: [...this.#ahead], crashes });
    if (text === this.#saved) return;
    const path = join(this.#home, PROGRESS);
    writeFileSync(`${path}~`, text);
    renameSync(`${path}~`, path);
    this.#saved = text;
  }

  /**
   * The note's name says that the work is over, so it serves even if a full disk leaves it empty.
   */
  saveResult(): void {
    if (this.result)
      writeFileSync(join(this.#home, RESULT[this.result.place]), this.result.cause ?? '');
  }

  /** Shows the other readers of the drop folder that a living process holds the file. */
  async touch(): Promise<void> {
    await utimes(this.#home, new Date(), new Date()).catch(unlessGone);
  }

  /** Moves the file into a folder, where it replaces no earlier file of its name. */
  async moveTo(folder: string): Promise<void> {
    if (!(await lstat(this.path).catch(unlessGone))) return;
    await mkdir(folder, { recursive: true });
    const { name: stem, ext } = parse(this.name);
    const isFree = !existsSync(join(folder, this.name)) && Buffer.byteLength(this.name) < 240;
    const name = isFree ? this.name : `${stem.slice(0, 40)}.${this.id}${ext.slice(0, 10)}`;
    const cause = this.result?.cause;
    if (cause) await writeFile(join(folder, `${name}.error.txt`), `${cause}\n`);
    await moveFile(this.path, join(folder, name));
  }

  /** The file goes before its notes, since without them it would be read again. */
  async remove(): Promise<void> {
    await unlink(this.path).catch(unlessGone);
    await rm(this.#home, { recursive: true, force: true });
  }
}
