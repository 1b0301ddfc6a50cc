import { isUtf8 } from 'node:buffer';
import { lstat, mkdir, readdir, rename, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { ids } from '../../kit/index.ts';
import { FolderFile, stampOf } from './folder-file.ts';
import {
  Arrivals,
  HEARTBEAT,
  type Inbox,
  type InboxOptions,
  isWanted,
  reporter,
  SILENT_SEARCHES,
  type Sighting,
} from './inbox.ts';
import { unlessGone } from './write.ts';

const MAX_NAME_BYTES = 255;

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

/** A folder on a disk. A file is claimed by renaming it, which only one reader can do. */
export function dropFolder(options: InboxOptions): Inbox {
  const { folder, flow, match, settle } = options;
  const { cannotTake, leftBehind, takenOver } = reporter(options);
  const working = join(folder, '.working', flow);
  const pathOf = (entry: string) =>
    Buffer.concat([Buffer.from(folder + sep), Buffer.from(entry, 'latin1')]);
  const arrivals = new Arrivals();
  let unheld = new Map<string, Sighting & { touched?: number; searches: number }>();

  /**
   * Another flow's file is taken over only if this flow would have taken it from the folder too.
   */
  async function takeOver(home: string): Promise<FolderFile | undefined> {
    const file = await FolderFile.open(home);
    if (!file) return void (await rm(home, { recursive: true, force: true }));
    if (dirname(home) === working) return file;
    const owner = basename(dirname(home));
    if (!match.test(file.name)) return leftBehind(unheld.get(home), file.id, owner);
    const target = join(working, file.id);
    await mkdir(working, { recursive: true });
    if (!(await rename(home, target).then(() => true, unlessGone))) return undefined;
    takenOver(file.id, owner);
    return FolderFile.open(target);
  }

  async function takeOverAll(homes: readonly string[]): Promise<FolderFile[]> {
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
    pauses: { settled: Math.min(Math.max(settle / 4, 50), 1000), abandoned: HEARTBEAT },

    async leftOver(): Promise<FolderFile[]> {
      await mkdir(working, { recursive: true });
      return takeOverAll(await foldersIn(working));
    },

    async abandoned(isHeld: (id: string) => boolean): Promise<FolderFile[]> {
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

    async settled(): Promise<string[]> {
      const found: [string, string][] = [];
      for (const entry of (await readdir(folder, 'latin1')).sort()) {
        const stamp = isWanted(nameOf(entry), match) && (await stampOf(pathOf(entry)));
        if (stamp) found.push([entry, stamp]);
      }
      return arrivals.settled(found, settle);
    },

    async claim(entry: string): Promise<FolderFile | undefined> {
      const known = arrivals.get(entry);
      if (!known || (await stampOf(pathOf(entry))) !== known.stamp) return undefined;
      const home = join(working, ids.createId());
      const file = new FolderFile(home, nameOf(entry));
      await mkdir(home, { recursive: true });
      const isMoved = await rename(pathOf(entry), file.path)
        .then(() => true, unlessGone)
        .catch((error) => cannotTake(known, error));
      if (isMoved) {
        arrivals.forget(entry);
        return file;
      }
      known.since = performance.now();
      await rmdir(home);
      return undefined;
    },
  };
}
