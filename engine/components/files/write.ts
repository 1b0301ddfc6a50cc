import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { copyFile, link, mkdir, open, realpath, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { Failure } from '../../kit/index.ts';
import { withDraft } from './drafts.ts';

type Content = Buffer | AsyncIterable<Uint8Array>;

/** Ignores the error that a file is missing, because someone else may take it away at any time. */
export function unlessGone(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}

async function flush(path: string, content?: Content): Promise<void> {
  const handle = await open(path, content === undefined ? 'r' : 'wx');
  try {
    if (content !== undefined) await writeFile(handle, content);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function flushFolderOf(path: string): Promise<void> {
  if (process.platform !== 'win32') await flush(dirname(path));
}

async function digestOf(content: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of content) hash.update(piece);
  return hash.digest('hex');
}

/** Compares two files of any size, of which it opens one at a time. */
export async function haveSameContent<File>(
  [one, other]: readonly [File, File],
  read: (file: File) => AsyncIterable<Uint8Array>,
): Promise<boolean> {
  return (await digestOf(read(one))) === (await digestOf(read(other)));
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
  content: Content,
  replaces = true,
): Promise<void> {
  const levels = name.split('/');
  const path = join(await enter(root, levels.slice(0, -1)), levels.at(-1) as string);
  await withDraft(path, async (draft) => {
    await flush(draft, content);
    try {
      await (replaces ? rename : link)(draft, path);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      // An earlier attempt may have written it.
      const isSame = await haveSameContent([draft, path], createReadStream);
      if (!isSame) throw new Failure('failed', 'Another file has this name.');
    }
  });
  await flushFolderOf(path);
}

/** Renames a file, or copies and removes it if the target is on another volume. */
export async function moveFile(path: string, target: string): Promise<void> {
  try {
    return await rename(path, target);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
  }
  await withDraft(target, async (draft) => {
    await copyFile(path, draft);
    await flush(draft);
    await rename(draft, target);
  });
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
