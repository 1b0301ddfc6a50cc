import { isUtf8 } from 'node:buffer';
import { lstat, mkdir, readdir, rename, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { ids, type Logger } from '../../kit/index.ts';
import { WorkingFile } from './working-file.ts';
import { fileFailure, unlessGone } from './write.ts';

/** What programs call a file that they are still writing. */
const UNFINISHED = /^\.|^~\$|\.(?:part|partial|filepart|crdownload|tmp|temp)$|~$/i;
const MAX_NAME_BYTES = 255;
/** A working file counts as abandoned when its holder has not touched it for so many searches. */
export const SILENT_SEARCHES = 5;

interface DropFolderOptions {
  readonly folder: string;
  /** Each flow keeps its working files apart, since several may read one folder. */
  readonly flow: string;
  readonly match: RegExp;
  /** For how long a file must not have changed, in milliseconds. */
  readonly settle: number;
  readonly log: Logger;
}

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
 * Decodes a folder's entry, which holds one character for each byte of the name. A name that is not
 * UTF-8 could not be found again by its text, so such a file is renamed when it is claimed.
 */
function nameOf(entry: string): string {
  const bytes = Buffer.from(entry, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  return Buffer.byteLength(entry) > MAX_NAME_BYTES
    ? entry.slice(-(MAX_NAME_BYTES >> 1)).replace(/^\.+/, '')
    : entry;
}

async function foldersIn(path: string): Promise<string[]> {
  const entries = (await readdir(path, { withFileTypes: true }).catch(unlessGone)) ?? [];
  return entries.flatMap((entry) => (entry.isDirectory() ? join(path, entry.name) : [])).sort();
}

/** Finds the files that a flow should read: new ones, and those that another run has left. */
export function dropFolder({ folder, flow, match, settle, log }: DropFolderOptions) {
  const working = join(folder, '.working', flow);
  const pathOf = (entry: string) =>
    Buffer.concat([Buffer.from(folder + sep), Buffer.from(entry, 'latin1')]);
  let entries = new Map<string, { stamp: string; since: number; isReported?: boolean }>();
  let unheld = new Map<string, { touched?: number; searches: number; isReported?: boolean }>();

  /** One file's problem must not stop the search for others, and is logged only once. */
  function report(
    file: { isReported?: boolean } | undefined,
    fields: object,
    text: string,
  ): undefined {
    if (!file?.isReported) log.error({ flow, ...fields }, text);
    if (file) file.isReported = true;
  }

  const cannotTake = (file: Parameters<typeof report>[0], error: unknown, id?: string) =>
    report(
      file,
      { id, error: fileFailure('It is tried again', error).message },
      'A file cannot be taken',
    );

  /**
   * Another flow's file is taken over only if this flow would have taken it from the folder too.
   */
  async function takeOver(home: string): Promise<WorkingFile | undefined> {
    const file = await WorkingFile.open(home);
    if (!file) return void (await rm(home, { recursive: true, force: true }));
    if (dirname(home) === working) return file;
    const fields = { id: file.id, owner: basename(dirname(home)) };
    if (!match.test(file.name)) {
      return report(
        unheld.get(home),
        fields,
        'A flow that is not running has left a file in `.working`',
      );
    }
    const target = join(working, file.id);
    await mkdir(working, { recursive: true });
    if (!(await rename(home, target).then(() => true, unlessGone))) return undefined;
    log.warn({ flow, ...fields }, 'A file was taken over from a flow that is not running');
    return WorkingFile.open(target);
  }

  async function takeOverAll(homes: readonly string[]): Promise<WorkingFile[]> {
    const files = [];
    for (const home of homes) {
      const file = await takeOver(home).catch((error) =>
        cannotTake(unheld.get(home), error, basename(home)),
      );
      if (file) files.push(file);
    }
    return files;
  }

  return {
    /** Gives what an earlier run of this flow has left, oldest first. */
    async leftOver(): Promise<WorkingFile[]> {
      await mkdir(working, { recursive: true });
      return takeOverAll(await foldersIn(working));
    },

    /**
     * Gives the working files that nobody holds, such as those of a flow that has been renamed. It
     * counts searches and not time, so neither a wrong clock nor a stall can mislead it.
     */
    async abandoned(isHeld: (id: string) => boolean): Promise<WorkingFile[]> {
      const before = unheld;
      unheld = new Map();
      const flows = await foldersIn(dirname(working));
      for (const home of (await Promise.all(flows.map(foldersIn))).flat()) {
        if (isHeld(basename(home))) continue;
        const touched = (await lstat(home).catch(unlessGone))?.mtimeMs;
        const known = before.get(home);
        const isSilent = known && known.touched === touched;
        unheld.set(
          home,
          isSilent ? { ...known, searches: known.searches + 1 } : { touched, searches: 0 },
        );
      }
      return takeOverAll(
        [...unheld].flatMap(([home, { searches }]) => (searches >= SILENT_SEARCHES ? home : [])),
      );
    },

    /** Gives the entries that have stayed the same for `settle`, by this process's own clock. */
    async settled(): Promise<string[]> {
      const before = entries;
      entries = new Map();
      for (const entry of (await readdir(folder, 'latin1')).sort()) {
        const name = nameOf(entry);
        const stamp = match.test(name) && !UNFINISHED.test(name) && (await stampOf(pathOf(entry)));
        const known = before.get(entry);
        if (stamp)
          entries.set(entry, known?.stamp === stamp ? known : { stamp, since: performance.now() });
      }
      const latest = performance.now() - settle;
      return [...entries].flatMap(([entry, { since }]) => (since <= latest ? entry : []));
    },

    /**
     * Moves an entry under `.working`, unless it has changed or gone since it was found settled.
     */
    async claim(entry: string): Promise<WorkingFile | undefined> {
      const known = entries.get(entry);
      if (!known || (await stampOf(pathOf(entry))) !== known.stamp) return undefined;
      const home = join(working, ids.createId());
      const file = new WorkingFile(home, nameOf(entry));
      await mkdir(home, { recursive: true });
      const isMoved = await rename(pathOf(entry), file.path)
        .then(() => true, unlessGone)
        .catch((error) => cannotTake(known, error));
      if (isMoved) {
        entries.delete(entry);
        return file;
      }
      known.since = performance.now();
      await rmdir(home);
      return undefined;
    },
  };
}
