// A finished file is moved into a folder of its own while it is worked on. That gives it an id which
// survives a crash, and frees its name for the next file.
import { existsSync } from 'node:fs';
import { lstat, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { createMessage } from '../../core/message.ts';

/** What programs call a file that they are still writing. */
const UNFINISHED = /^\.|^~\$|\.(?:part|partial|filepart|crdownload|tmp|temp)$|~$/i;
const PROGRESS = '.progress';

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

export async function stampOf(path: string): Promise<string | undefined> {
  const stats = await lstat(path).catch(unlessGone);
  return stats?.isFile() && stats.size > 0
    ? `${stats.ino} ${stats.size} ${stats.mtimeMs}`
    : undefined;
}

export function dropFolder({ folder, reader, match, settle }: Watch) {
  const working = join(folder, '.working', reader);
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

    /** The names that have stood unchanged since an earlier look. This process's own clock decides. */
    async finished(): Promise<string[]> {
      const before = seen;
      seen = new Map();
      for (const name of (await readdir(folder)).sort()) {
        const stamp =
          match.test(name) && !UNFINISHED.test(name) && (await stampOf(join(folder, name)));
        const known = before.get(name);
        if (stamp)
          seen.set(name, known?.stamp === stamp ? known : { stamp, since: performance.now() });
      }
      const ripe = performance.now() - settle;
      return [...seen].flatMap(([name, { since }]) => (since <= ripe ? name : []));
    },

    /** Gives nothing if the file has changed or gone since the last look. */
    async claim(name: string): Promise<Dropped | undefined> {
      if ((await stampOf(join(folder, name))) !== seen.get(name)?.stamp) return undefined;
      seen.delete(name);
      const { id } = createMessage(null, {}, Date.now());
      const path = join(working, id, name);
      await mkdir(join(working, id), { recursive: true });
      const moved = await rename(join(folder, name), path).then(() => true, unlessGone);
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
