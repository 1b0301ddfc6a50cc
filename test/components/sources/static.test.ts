import { symlinkSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { suiteCleanUp } from '../../support/clean-up.ts';
import { diagnose, start } from '../../support/engine.ts';
import { scratchFolder } from '../../support/services.ts';

const BYTES = Buffer.from([0, 255, 128, 10, 13]);
const BROWSER = { accept: 'text/html,*/*' };

describe('a site', () => {
  const cleanUp = suiteCleanUp();
  let site;
  beforeAll(async () => {
    site = await start(
      {
        'public/index.html': '<h1>Home</h1>',
        'public/guide/index.html': 'Guide',
        'public/a b%é.png': BYTES,
        'public/bare/file.txt': 'x',
        'public/.hidden': 'confidential',
        'public/taken': 'file',
        'outside.txt': 'confidential',
        'flows/pages/error.html': '{{ payload.status }}: {{ payload.detail }}',
        'flows/main.yaml': `
flows:
  site:
    from: { static: { path: /, folder: ../public, maxAge: 1h, headers: { X-Site: ours } } }
  members:
    from: { static: { path: /members, folder: ../public, auth: { type: bearer, token: "\${TOKEN}" } } }
    steps:
      - when: has(request.query.moved)
        respond: { status: 410 }
  taken:
    from: { http: { method: GET, path: /taken } }
    steps: [{ fail: { status: 409, reason: <Taken> } }]
  sorry:
    from: { errorPage: {} }
    steps: [{ page: { template: pages/error.html } }]
  sorry-members:
    from: { errorPage: { path: /members } }
    steps: [{ fail: { reason: Broken. } }]
`,
      },
      { cleanUp, environment: { TOKEN: 'let-me-in' } },
    );
    symlinkSync(join(site.folder, 'outside.txt'), join(site.folder, 'public/link.txt'));
  });

  /** `fetch` would tidy the path. */
  const raw = (path) =>
    new Promise((resolve) => {
      get(site.url, { path }, async (reply) => {
        const { statusCode: status, headers } = reply;
        resolve({ status, headers, bytes: Buffer.concat(await reply.toArray()) });
      });
    });

  test('gives a file byte for byte, with its type', async () => {
    expect(await raw('/a%20b%25%C3%A9.png?v=1')).toMatchObject({
      status: 200,
      bytes: BYTES,
      headers: {
        'content-type': 'image/png',
        'cache-control': 'public, max-age=3600',
        'x-site': 'ours',
      },
    });
  });

  test('a folder is its index, at a path that ends in a slash', async () => {
    expect((await site.get('/')).text).toBe('<h1>Home</h1>');
    expect((await site.get('/guide/')).text).toBe('Guide');
    expect(await site.get('/guide?a=1')).toMatchObject({
      status: 301,
      headers: { location: './guide/?a=1' },
    });
  });

  test('answers HEAD, ranges and conditional requests', async () => {
    const { headers, text } = await site.request('HEAD', '/guide/');
    expect([headers['content-length'], text]).toEqual(['5', '']);
    expect(
      (await site.get('/guide/', { 'if-none-match': headers.etag, 'cache-control': 'max-age=0' }))
        .status,
    ).toBe(304);
    expect(await site.get('/guide/', { range: 'bytes=1-2' })).toMatchObject({
      status: 206,
      text: 'ui',
    });
    expect((await site.get('/guide/', { range: 'bytes=9-' })).status).toBe(416);
  });

  test.each([
    '/missing',
    '/bare/',
    '/.hidden',
    '/%2ehidden',
    '/link.txt',
    '/../outside.txt',
    '/%2e%2e/outside.txt',
    '/guide/..%2f..%2foutside.txt',
    '/..%5coutside.txt',
    '/index.html%00',
    '/index.html/x',
    `/${'a'.repeat(300)}`,
  ])('has nothing at %s', async (path) => {
    expect((await raw(path)).status).toBe(404);
  });

  test('a guard, the steps and other routes come first', async () => {
    const key = { authorization: 'Bearer let-me-in' };
    expect((await site.get('/members/guide/')).status).toBe(401);
    expect(await site.get('/members/', key)).toMatchObject({
      text: '<h1>Home</h1>',
      headers: { 'cache-control': 'private, max-age=0' },
    });
    expect((await site.get('/members/guide/?moved', key)).status).toBe(410);
    expect((await site.get('/taken')).status).toBe(409);
    expect((await site.get('/healthz')).status).toBe(200);
  });

  test('a browser gets a page for each problem, with its status and headers', async () => {
    expect(await site.get('/missing', BROWSER)).toMatchObject({
      status: 404,
      text: '404: There is nothing here.',
    });
    expect(await site.get('/taken', BROWSER)).toMatchObject({
      status: 409,
      text: '409: &lt;Taken&gt;',
    });
    expect(await site.request('PUT', '/taken', undefined, BROWSER)).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD', 'content-type': 'text/html; charset=utf-8' },
    });
  });

  test('a program gets the document, and so does a browser if the page fails', async () => {
    for (const headers of [{}, { ...BROWSER, authorization: 'Bearer x' }]) {
      expect((await site.get('/missing', headers)).body).toMatchObject({ status: 404 });
    }
    expect((await site.get('/members/x', BROWSER)).body).toMatchObject({ status: 401 });
    expect(site.logs).toContainEqual(expect.objectContaining({ message: 'An error page failed' }));
  });
});

test("a project's own files come before those of the one it extends", async () => {
  const base = scratchFolder({
    'flows/main.yaml': 'flows: { site: { from: { static: { path: /s, folder: public } } } }',
    'flows/public/a.txt': 'base',
    'flows/public/b.txt': 'base',
  });
  const site = await start({ 'flows/own.yaml': `extends: ${base}`, 'flows/public/a.txt': 'own' });
  expect([(await site.get('/s/a.txt')).text, (await site.get('/s/b.txt')).text]).toEqual([
    'own',
    'base',
  ]);
});

test.each([
  ['folder: pubic', 'unknown-file', 'public'],
  ['folder: ..', 'invalid-value', 'folder of their own'],
  ['folder: .', 'invalid-value', 'folder of their own'],
])('%s is reported', async (keys, code, remedy) => {
  const found = await diagnose({
    'flows/main.yaml': `flows: { site: { from: { static: { path: /, ${keys} } } } }`,
    'flows/public/a.txt': '',
  });
  expect(found).toMatchObject([{ code, remedy: expect.stringContaining(remedy) }]);
});
