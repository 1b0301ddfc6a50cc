import { Readable } from 'node:stream';
import {
  Failure,
  failures,
  type Lease,
  type ReadableFileStore,
  type StoredFile,
  type StoredValues,
  tasks,
} from '../../kit/index.ts';
import { type FileProgress, type FileResult, WorkingFile } from './working-file.ts';
import { haveSameContent } from './write.ts';

/** What the engine's database holds about a working file. Its shape is a stored format. */
export type BucketNote = {
  readonly version: 1;
  readonly flow: string;
  readonly progress: FileProgress;
  readonly result?: FileResult;
};

export interface BucketFolder {
  readonly store: ReadableFileStore;
  /** It is empty or ends in `/`. */
  readonly folder: string;
  readonly notes: StoredValues;
  readonly signal: AbortSignal;
}

export const noteName = (id: string) => `file-source/${id}`;

/** Whatever keeps a note from being written is no fault of the file, and must not set it aside. */
function noteFailure(error: unknown): never {
  const text = `The file's progress cannot be noted: ${failures.describeError(error)}`;
  throw new Failure('database', text, { kind: 'transient' });
}

/**
 * A working file in a bucket, at `.working/ID/NAME`. Its note is in the engine's database, because
 * a request to the bucket for every 500 rows would be slow, and is charged for.
 */
export class BucketFile extends WorkingFile {
  readonly #place: BucketFolder;
  readonly #object: StoredFile;
  readonly #lease: Lease;
  readonly #writing = new tasks.Semaphore(1);
  #note: BucketNote;
  #saved: BucketNote | undefined;
  #isCopied = false;

  constructor(
    place: BucketFolder,
    held: { id: string; name: string; object: StoredFile; lease: Lease; note: BucketNote },
  ) {
    super(held.id, held.name);
    this.#place = place;
    this.#object = held.object;
    this.#lease = held.lease;
    this.#note = held.note;
    this.resume(held.note.progress);
    this.result = held.note.result;
  }

  /** Notes are written in turn, and one write serves all the changes that have waited for it. */
  #save(changes: Partial<BucketNote>): Promise<void> {
    this.#note = { ...this.#note, ...changes };
    return this.#writing.run(async () => {
      const note = this.#note;
      // After a lost lease, the note belongs to the file's new holder.
      if (note === this.#saved || this.#lease.isLost) return;
      await this.#place.notes.set(noteName(this.id), note).catch(noteFailure);
      this.#saved = note;
    });
  }

  bytes(): AsyncIterable<Uint8Array> {
    return this.#place.store.read(this.#object, this.#place.signal);
  }

  /** Nobody can append to an object, and `bytes` fails if it is replaced. */
  async stamp(): Promise<string> {
    return this.#object.version;
  }

  protected writeProgress(progress: FileProgress): Promise<void> {
    return this.#save({ progress });
  }

  async saveResult(): Promise<void> {
    if (!this.result || this.#saved?.result) return;
    await this.#save({ result: this.result });
  }

  /** Its lease is renewed with all the others of the process. */
  async touch(): Promise<void> {}

  async #hasSameContent(other: StoredFile): Promise<boolean> {
    const { store, signal } = this.#place;
    if (other.size !== this.#object.size) return false;
    return haveSameContent([other, this.#object], (file) => store.read(file, signal));
  }

  async moveTo(place: FileResult['place'], isNameShared: boolean): Promise<void> {
    if (this.#isCopied) return;
    const { store, folder, signal } = this.#place;
    const wasNoted = this.#note.result !== undefined;
    // A copy can take minutes, and a crash in that time must not have the file read again.
    await this.saveResult();
    const own = `${folder}${place}/${this.name}`;
    const earlier = await store.find(own, signal);
    // An earlier try may have made the copy, and then have met a crash or lost its answer.
    this.#isCopied = wasNoted && earlier !== undefined && (await this.#hasSameContent(earlier));
    if (this.#isCopied) return;
    const isTaken = isNameShared || earlier;
    const name = isTaken ? `${folder}${place}/${this.uniqueName}` : own;
    const cause = this.result?.cause;
    if (cause) {
      const content = Readable.from([Buffer.from(`${cause}\n`)]);
      const type = 'text/plain; charset=utf-8';
      await store.write({ name: `${name}.error.txt`, content, type, replace: true, signal });
    }
    await store.copy(this.#object, name, signal).catch((error) => {
      // Someone who deletes a working file leaves nothing to move.
      if (error.code !== 'not-found') throw error;
    });
    this.#isCopied = true;
  }

  async remove(): Promise<void> {
    const { store, notes, signal } = this.#place;
    await this.saveResult();
    await store.remove(this.#object, signal);
    await notes.set(noteName(this.id), null).catch(noteFailure);
  }

  release(): Promise<void> {
    return this.#lease.release();
  }
}
