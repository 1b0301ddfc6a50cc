import { realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { notFound, problemReply } from './reply.ts';
import type { Reply, Request, Route } from './route.ts';

const MISSING = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP'];
/** Matches a hidden name, `..`, a backslash (a separator on Windows) and NUL. */
const UNSERVED = /(?:^|\/)\.|[\\\0]/;

interface Site {
  /** A file is served from the first of these that has it. */
  readonly folders: readonly string[];
  readonly index: string;
  readonly maxAge: number;
  /** Whether a cache that several people use may keep a file. */
  readonly shared: boolean;
  readonly headers: Readonly<Record<string, string>>;
}

/** Says what has this name, unless a link leads out of the folder. */
async function kindOf(folder: string, name: string): Promise<'file' | 'folder' | undefined> {
  try {
    const [root, path] = await Promise.all([realpath(folder), realpath(join(folder, name))]);
    if (relative(root, path).split(sep)[0] === '..') return undefined;
    const found = await stat(path);
    if (found.isDirectory()) return 'folder';
    return found.isFile() ? 'file' : undefined;
  } catch (error) {
    if (MISSING.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

/** Answers a request whose route's wildcard names a file. */
export function serveFiles({ folders, index, maxAge, shared, headers }: Site): Route['handle'] {
  const own = {
    'cache-control': `${shared ? 'public' : 'private'}, max-age=${Math.floor(maxAge / 1000)}`,
    'x-content-type-options': 'nosniff',
    ...headers,
  };

  async function stream(request: Request, root: string, name: string): Promise<Reply> {
    const { send } = await import('@fastify/send');
    const path = name.split('/').map(encodeURIComponent).join('/');
    const sent = await send(request.raw, path, { root, index: false, cacheControl: false });
    const status = sent.statusCode;
    const given = Object.entries(sent.headers).map(([key, text]) => [key.toLowerCase(), text]);
    const all = { ...Object.fromEntries(given), ...own };
    if (status < 400) return { status, headers: all, body: sent.stream };
    if (sent.type === 'error' && status >= 500) throw sent.metadata.error;
    const range = all['content-range'] && { 'content-range': all['content-range'] };
    return problemReply(status, 'The file cannot be sent as it was asked for.', range);
  }

  return async (request) => {
    const name = request.params['*'] ?? '';
    if (UNSERVED.test(name)) return notFound;
    const [, path = '', query = ''] = /^([^?]*)(.*)$/s.exec(request.url) ?? [];
    for (const folder of folders) {
      const found = await kindOf(folder, name);
      if (found === 'file') return stream(request, folder, name);
      if (!found || (await kindOf(folder, join(name, index))) !== 'file') continue;
      if (path.endsWith('/')) return stream(request, folder, `${name}/${index}`);
      // The page's relative links need the slash. A relative target cannot name another host.
      return { status: 301, headers: { location: `./${path.split('/').at(-1)}/${query}` } };
    }
    return notFound;
  };
}
