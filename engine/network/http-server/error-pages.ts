import type { ErrorPage, Reply, Request } from './route.ts';

/** Some HTTP libraries accept HTML unless told otherwise, and their users expect the document. */
function isBrowser({ headers }: Request): boolean {
  const { accept = '', authorization, 'content-type': type = '' } = headers;
  return /text\/html/i.test(accept) && authorization === undefined && !/json/i.test(type);
}

/** Gives a function that replaces a problem document with an error page, for a browser. */
export function withErrorPages(pages: readonly ErrorPage[]) {
  const folders = pages
    .map(({ path, draw }) => ({ folder: path.replace(/\/?$/, '/'), draw }))
    .sort((a, b) => b.folder.length - a.folder.length);

  return async (reply: Reply, request: Request): Promise<Reply> => {
    const path = `${request.url.split('?')[0]}/`;
    const page = folders.find(({ folder }) => path.startsWith(folder));
    const drawn = reply.problem && isBrowser(request) && (await page?.draw(request, reply.problem));
    if (!drawn) return reply;
    const { 'content-type': _, ...headers } = reply.headers ?? {};
    return { status: reply.status, headers: { ...headers, ...drawn.headers }, body: drawn.body };
  };
}
