// A finished file is moved into a folder of its own while it is worked on. That gives it an id which
// survives a crash, and frees its name for the next file.
import { isUtf8 } from 'node:buffer';
import { existsSync } from 'node:fs';
import { lstat, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join, parse, sep } from 'node:path';
import { ids } from '../../kit/index.ts';

/** What programs call a file that they are still writing. */
const UNFINISHED = /^\.|^~\$|\.(?:part|partial|filepart|crdownload|tmp|temp)$|~$/i;
const PROGRESS = '.progress';
const MAX_NAME_BYTES = 255;

export interface Dropped {
  readonly id: string;
  readonly name: string;
  readonly path: string;
  /** It was being worked on when a process stopped. */
  readonly resumed: boolean;
}

interface Watch {
  readonly folder: string;
  /** Tells the files in hand from those of another reader of the folder. */
  readonly reader: string;
  readonly match: RegExp;
  /** For how long a file must not have changed, in milliseconds. */
  readonly settle: number;
}

/** Someone else may take a file away at any time. */
function unlessGone(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}

export async function stampOf(path: string | Buffer): Promise<string | undefined> {
  const stats = await lstat(path).catch(unlessGone);
  return stats?.isFile() && stats.size > 0
    ? `${stats.ino} ${stats.size} ${stats.mtimeMs}`
    : undefined;
}

/**
 * A name in the folder is bytes, held here as one character for each. One that is not UTF-8 could
 * not be found again by its text, so it is renamed when it is claimed.
 */
function nameOf(entry: string): string {
  const bytes = Buffer.from(entry, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  return Buffer.byteLength(entry) > MAX_NAME_BYTES
    ? entry.slice(-(MAX_NAME_BYTES >> 1)).replace(/^\.+/, '')
    : entry;
}

export function dropFolder({ folder, reader, match, settle }: Watch) {
  const working = join(folder, '.working', reader);
  const pathOf = (entry: string) =>
    Buffer.concat([Buffer.from(folder + sep), Buffer.from(entry, 'latin1')]);
  let seen = new Map<string, { stamp: string; since: number }>();

  /** No earlier file of its name is replaced. */
  async function moveTo(place: string, { id, name, path }: Dropped, note?: string): Promise<void> {
    await mkdir(join(folder, place), { recursive: true });
    const { name: stem, ext } = parse(name);
    const plain = join(folder, place, name);
    const isFree = !existsSync(plain) && Buffer.byteLength(name) < 240;
    const target = isFree
      ? plain
      : join(folder, place, `${stem.slice(0, 40)}.${id}${ext.slice(0, 10)}`);
    if (note) await writeFile(`${target}.error.txt`, `${note}\n`);
    await rename(path, target);
  }

  const clear = (id: string) => rm(join(working, id), { recursive: true, force: true });

  return {
    /** What an earlier run left in hand, oldest first. */
    async leftOver(): Promise<Dropped[]> {
      await mkdir(working, { recursive: true });
      const found = [];
      for (const id of (await readdir(working)).sort()) {
        const name = (await readdir(join(working, id))).find((each) => !each.startsWith('.'));
        if (name) found.push({ id, name, path: join(working, id, name), resumed: true });
        else await clear(id);
      }
      return found;
    },

    /** The entries that have stood unchanged since an earlier look. This process's own clock decides. */
    async finished(): Promise<string[]> {
      const before = seen;
      seen = new Map();
      for (const entry of (await readdir(folder, 'latin1')).sort()) {
        const name = nameOf(entry);
        const stamp = match.test(name) && !UNFINISHED.test(name) && (await stampOf(pathOf(entry)));
        const known = before.get(entry);
        if (stamp)
          seen.set(entry, known?.stamp === stamp ? known : { stamp, since: performance.now() });
      }
      const ripe = performance.now() - settle;
      return [...seen].flatMap(([entry, { since }]) => (since <= ripe ? entry : []));
    },

    /** Gives nothing if the file has changed or gone since the last look. */
    async claim(entry: string): Promise<Dropped | undefined> {
      if ((await stampOf(pathOf(entry))) !== seen.get(entry)?.stamp) return undefined;
      seen.delete(entry);
      const name = nameOf(entry);
      const id = ids.createId();
      const path = join(working, id, name);
      await mkdir(join(working, id), { recursive: true });
      const moved = await rename(pathOf(entry), path).then(() => true, unlessGone);
      if (moved) return { id, name, path, resumed: false };
      await clear(id);
      return undefined;
    },

    /** How many of its rows are safe. A note that a crash has cut short only says too few. */
    progressOf: async ({ id }: Dropped) =>
      Number(await readFile(join(working, id, PROGRESS), 'utf8').catch(unlessGone)) || 0,

    async noteProgress({ id }: Dropped, rows: number): Promise<void> {
      await writeFile(join(working, id, `${PROGRESS}~`), String(rows));
      await rename(join(working, id, `${PROGRESS}~`), join(working, id, PROGRESS));
    },

    async finish(file: Dropped, keep: boolean): Promise<void> {
      await (keep ? moveTo('done', file) : rm(file.path));
      await clear(file.id);
    },

    async setAside(file: Dropped, cause: string): Promise<void> {
      await moveTo('failed', file, cause);
      await clear(file.id);
    },
  };
}

export type DropFolder = ReturnType<typeof dropFolder>;
