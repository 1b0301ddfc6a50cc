import { randomUUID } from 'node:crypto';
import { copyFile, link, mkdir, open, readFile, realpath, rename, rm } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { Failure } from '../../kit/index.ts';

/** Ignores the error that a file is missing, because someone else may take it away at any time. */
export function unlessGone(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}

const draftFor = (path: string) => join(dirname(path), `.${randomUUID()}.tmp`);

async function flush(path: string, content?: Buffer): Promise<void> {
  const handle = await open(path, content === undefined ? 'r' : 'wx');
  try {
    if (content !== undefined) await handle.writeFile(content);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function flushFolderOf(path: string): Promise<void> {
  if (process.platform !== 'win32') await flush(dirname(path));
}

/** Makes each folder on the way, and fails at a link that leads out of the root. */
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

/** Writes a file so that readers see all of it or none, and so that it survives a power cut. */
export async function writeWhole(
  root: string,
  name: string,
  content: Buffer,
  replaces = true,
): Promise<void> {
  const levels = name.split('/');
  const path = join(await enter(root, levels.slice(0, -1)), levels.at(-1) as string);
  const draft = draftFor(path);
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
  await flushFolderOf(path);
}

/** Renames a file, or copies and removes it if the target is on another volume. */
export async function moveFile(path: string, target: string): Promise<void> {
  try {
    return await rename(path, target);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
  }
  const draft = draftFor(target);
  try {
    await copyFile(path, draft);
    await flush(draft);
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
  }
  await flushFolderOf(target);
  await rm(path);
}

/** Only the error's code is quoted, because its text holds the path, which may hold data. */
export function fileFailure(doing: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  const { name, code = name } = error as NodeJS.ErrnoException;
  const kind = code === 'ENAMETOOLONG' ? 'permanent' : 'transient';
  return new Failure('file', `${doing} (${code}).`, { kind });
}
