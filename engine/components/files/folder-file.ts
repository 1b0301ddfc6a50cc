import { createReadStream, existsSync, renameSync, writeFileSync } from 'node:fs';
import { lstat, mkdir, readdir, readFile, rm, unlink, utimes, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { type FileProgress, type FileResult, NO_NOTE, WorkingFile } from './working-file.ts';
import { moveFile, unlessGone } from './write.ts';

const PROGRESS = '.progress';
const RESULT = { done: '.done', failed: '.failed' } as const;

/**
 * Gives a text that changes whenever the file does, or nothing if it is empty or not a plain file.
 */
export async function stampOf(path: string | Buffer): Promise<string | undefined> {
  const stats = await lstat(path).catch(unlessGone);
  return stats?.isFile() && stats.size > 0
    ? `${stats.ino} ${stats.size} ${stats.mtimeMs}`
    : undefined;
}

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
 * A working file on a disk. It lies in a folder of its own, `.working/FLOW/ID`, with hidden notes
 * beside it. They are written synchronously, so that no flow can run, and perhaps kill the process,
 * between the handing over of a message and the note of it.
 */
export class FolderFile extends WorkingFile {
  readonly path: string;
  readonly #home: string;
  #saved = JSON.stringify(NO_NOTE);

  constructor(home: string, name: string) {
    super(basename(home), name);
    this.path = join(home, name);
    this.#home = home;
  }

  /** Reads what another run has left in this folder. It gives nothing if the file has gone. */
  static async open(home: string): Promise<FolderFile | undefined> {
    const names = (await readdir(home).catch(unlessGone)) ?? [];
    const name = names.find((each) => !each.startsWith('.'));
    if (!name) return undefined;
    const read = (note: string) => readFile(join(home, note), 'utf8').catch(unlessGone);
    const file = new FolderFile(home, name);
    file.resume(parseProgress(await read(PROGRESS)));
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

  bytes(): AsyncIterable<Uint8Array> {
    return createReadStream(this.path);
  }

  stamp(): Promise<string | undefined> {
    return stampOf(this.path);
  }

  protected writeProgress(progress: FileProgress): void {
    const text = JSON.stringify(progress);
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

  async touch(): Promise<void> {
    await utimes(this.#home, new Date(), new Date()).catch(unlessGone);
  }

  async moveTo(place: FileResult['place'], isNameShared: boolean): Promise<void> {
    if (!(await lstat(this.path).catch(unlessGone))) return;
    const folder = join(this.#home, '../../..', place);
    await mkdir(folder, { recursive: true });
    const isFree =
      !isNameShared && !existsSync(join(folder, this.name)) && Buffer.byteLength(this.name) < 240;
    const name = isFree ? this.name : this.uniqueName;
    const cause = this.result?.cause;
    if (cause) await writeFile(join(folder, `${name}.error.txt`), `${cause}\n`);
    await moveFile(this.path, join(folder, name));
  }

  async remove(): Promise<void> {
    await unlink(this.path).catch(unlessGone);
    await rm(this.#home, { recursive: true, force: true });
  }

  /** It is enough that the file is no longer touched. */
  async release(): Promise<void> {}
}
