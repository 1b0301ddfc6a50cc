// What `watch` needs of the place where files arrive, and what a folder and a bucket share in that.
import type { Logger } from '../../kit/index.ts';
import type { WorkingFile } from './working-file.ts';
import { fileFailure } from './write.ts';

/** What programs call a file that they are still writing. */
const UNFINISHED = /^\.|^~\$|\.(?:part|partial|filepart|crdownload|tmp|temp)$|~$/i;
/** A working file counts as abandoned when so many searches in a row have found no holder. */
export const SILENT_SEARCHES = 5;
/** How often working files are touched, and abandoned ones are searched for, in milliseconds. */
export const HEARTBEAT = 3000;

export interface InboxOptions {
  readonly folder: string;
  /** Each flow keeps its working files apart, since several may read one folder. */
  readonly flow: string;
  readonly match: RegExp;
  /** For how long a file must not have changed, in milliseconds. */
  readonly settle: number;
  readonly log: Logger;
}

/** Finds the files that a flow should read: new ones, and those that another run has left. */
export interface Inbox {
  /** The milliseconds between two searches for new files, and between two for abandoned ones. */
  readonly pauses: { readonly settled: number; readonly abandoned: number };
  /** Gives what an earlier run of this flow has left. */
  leftOver(): Promise<WorkingFile[]>;
  /**
   * Gives the working files that nobody holds, such as those of a flow that has been renamed. It
   * counts searches and not time, so neither a wrong clock nor a stall can mislead it.
   */
  abandoned(isHeld: (id: string) => boolean): Promise<WorkingFile[]>;
  /** Gives the entries that have stayed the same for `settle`, in the order of their names. */
  settled(): Promise<string[]>;
  /** Moves an entry under `.working`, unless it has changed or gone since it was found settled. */
  claim(entry: string): Promise<WorkingFile | undefined>;
}

export const isWanted = (name: string, match: RegExp) => match.test(name) && !UNFINISHED.test(name);

/** Something that searches keep finding. */
export interface Sighting {
  isReported?: boolean;
}

/** Follows the entries of a folder from one search to the next, by this process's own clock. */
export class Arrivals {
  #entries = new Map<string, Sighting & { readonly stamp: string; since: number }>();

  get(entry: string) {
    return this.#entries.get(entry);
  }

  forget(entry: string): void {
    this.#entries.delete(entry);
  }

  /** Takes all that a search has found, each with a text that changes whenever the file does. */
  settled(found: readonly (readonly [entry: string, stamp: string])[], settle: number): string[] {
    const [before, now] = [this.#entries, performance.now()];
    this.#entries = new Map();
    for (const [entry, stamp] of found) {
      const known = before.get(entry);
      this.#entries.set(entry, known?.stamp === stamp ? known : { stamp, since: now });
    }
    return [...this.#entries].flatMap(([entry, { since }]) => (since <= now - settle ? entry : []));
  }
}

/** One file's problem must not stop the search for others, and is logged only once. */
export function reporter({ flow, log }: InboxOptions) {
  function report(file: Sighting | undefined, fields: object, text: string): undefined {
    if (!file?.isReported) log.error({ flow, ...fields }, text);
    if (file) file.isReported = true;
  }
  return {
    cannotTake(file: Sighting | undefined, cause: unknown, id?: string): undefined {
      const error = fileFailure('It is tried again', cause).message;
      report(file, { id, error }, 'A file cannot be taken');
    },
    leftBehind: (file: Sighting | undefined, id: string, owner?: string) =>
      report(file, { id, owner }, 'A flow that is not running has left a file in `.working`'),
    takenOver: (id: string, owner?: string) =>
      log.warn({ flow, id, owner }, 'A file was taken over from a flow that is not running'),
  };
}
