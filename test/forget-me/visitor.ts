import { expect } from 'vitest';

export const asBrowser = { accept: 'text/html' };

/** Gives the `Cookie` header after a reply. A cookie with no value has been removed. */
function withCookies(header, setCookie = []) {
  const given = [setCookie].flat().map((each) => each.split(';')[0]);
  const jar = new Map([...header.split('; '), ...given].map((pair) => [pair.split('=')[0], pair]));
  return [...jar.values()].filter((pair) => /=./.test(pair)).join('; ');
}

/** A browser without a browser: it keeps its cookies, and the CSRF token of the last page. */
export function visitorOf(client, headers = {}) {
  const visitor = {
    cookie: '',
    csrf: '',
    async request(method, path, body, more) {
      const reply = await client.request(method, path, body, {
        cookie: visitor.cookie,
        ...headers,
        ...more,
      });
      visitor.cookie = withCookies(visitor.cookie, reply.headers['set-cookie']);
      visitor.csrf = /name="csrf" value="([^"]+)"/.exec(reply.text)?.[1] ?? visitor.csrf;
      return reply;
    },
    get: (path) => visitor.request('GET', path),
    submit: (path, fields, more) =>
      visitor.request('POST', path, `${new URLSearchParams({ csrf: visitor.csrf, ...fields })}`, {
        'content-type': 'application/x-www-form-urlencoded',
        ...more,
      }),
  };
  return visitor;
}

export async function mailedLink({ smtp }, email) {
  return /http\S+/.exec((await smtp.take(email, /sign-in link/)).text)[0];
}

export async function signIn(app, email, link = () => mailedLink(app, email)) {
  const visitor = visitorOf(app);
  await visitor.submit('/sign-in', { email });
  expect((await visitor.submit(new URL(await link()).pathname)).status).toBe(303);
  await visitor.get('/');
  return visitor;
}
