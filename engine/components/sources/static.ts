import * as option from '../../kit/options.ts';
import { defineSource } from '../../kit/source.ts';
import { serveFiles } from '../../network/http-server/files.ts';
import { buildHandler } from './http/handler.ts';
import { type AuthOption, routePath, serves } from './http/route.ts';

const METHODS = ['GET', 'HEAD'];
/** A request for a file has no body. */
const NO_BODY = { accept: [], stream: true, maxDepth: 1, maxBodySize: 0, bodyTimeout: 1000 };

const pathsUnder = (path: string) => [path, `${path.replace(/\/$/, '')}/*`];

export default (auth: AuthOption) =>
  defineSource({
    name: 'static',
    options: option
      .object('Serves the files of a folder.', {
        path: routePath('The path under which they are served.'),
        folder: option.folder('The folder. Every file in it is public, unless `auth` is set.'),
        index: option.text('The file that stands for its folder.').default('index.html'),
        maxAge: option.duration('How long a browser may keep a file before it asks.').default('0s'),
        headers: option.map('Further headers.', option.text('The value.')).optional(),
        auth,
      })
      .refine((read, place) => {
        for (const path of pathsUnder(read.path)) serves(METHODS, path, place);
        return read;
      }),
    details:
      'The flow needs no `steps`. Any that it has run first, and a reply of theirs is sent in place ' +
      'of the file. Any other route wins over a file at its path.\n\nFiles are read when they are ' +
      'asked for, and streamed, with ranges and conditional requests. Folders are not listed. A name ' +
      'that starts with a dot, and a link that leads out of the folder, get 404. A project that ' +
      '`extends` this one adds or replaces a file by having one at the same place. Under `flows/`, ' +
      'YAML files are read as flows, unless they are within a folder named `pages`.',
    example: 'static: { path: /assets, folder: public, maxAge: 1h }',
    build(read, context) {
      const { folder: folders, index, maxAge } = read;
      const headers = Object.fromEntries(
        [...(read.headers ?? [])].map(([name, value]) => [name.toLowerCase(), value]),
      );
      const files = serveFiles({ folders, index, maxAge, headers, shared: !read.auth });
      const handle = buildHandler({ ...NO_BODY, auth: read.auth }, context, files);
      return { routes: pathsUnder(read.path).map((path) => ({ methods: METHODS, path, handle })) };
    },
  });
