import { randomUUID } from 'node:crypto';
import { link, mkdir, open, readFile, realpath, rename, rm } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { Failure } from '../../kit/index.ts';

async function flush(path: string, content?: Buffer): Promise<void> {
  const handle = await open(path, content === undefined ? 'r' : 'wx');
  try {
    if (content !== undefined) await handle.writeFile(content);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Makes each folder on the way, and stops at a link that leads out. */
async function enter(root: string, folders: readonly string[]): Promise<string> {
  await mkdir(root, { recursive: true });
  const top = await realpath(root);
  let folder = top;
  for (const name of folders) {
    await mkdir(join(folder, name), { recursive: true });
    folder = await realpath(join(folder, name));
    if (!`${folder}${sep}`.startsWith(join(top, sep))) {
      throw new Failure('unsafe', 'A link on the way leads out of the folder.');
    }
  }
  return folder;
}

/** Readers see the whole file or none of it, and it survives a power cut. */
export async function writeWhole(
  root: string,
  name: string,
  content: Buffer,
  replaces = true,
): Promise<void> {
  const levels = name.split('/');
  const path = join(await enter(root, levels.slice(0, -1)), levels.at(-1) as string);
  const draft = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    await flush(draft, content);
    await (replaces ? rename : link)(draft, path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    // An earlier attempt may have written it.
    const isSame = content.equals(await readFile(path));
    if (!isSame) throw new Failure('failed', 'Another file has this name.');
  } finally {
    await rm(draft, { force: true });
  }
  if (process.platform !== 'win32') await flush(dirname(path));
}

/** Only the code is quoted: the system's own text holds the path, which may hold data. */
export function fileFailure(doing: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  const { code } = error as NodeJS.ErrnoException;
  const kind = code === 'ENAMETOOLONG' ? 'permanent' : 'transient';
  return new Failure('file', `${doing} (${code}).`, { kind });
}
