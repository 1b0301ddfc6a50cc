import { expect, test } from 'vitest';
import { compile, start } from '../../support/engine.ts';

const browser = { accept: 'text/html' };
const guarded = (auth) => `
flows:
  order:
    from: { http: { method: [GET, POST], path: /orders/:id, auth: { ${auth} } } }
    steps: [{ respond: { body: An order } }]`;

test.each([
  ['type: session, name: shop, signIn: /in', '/in', 303],
  ['type: admin, signIn: /in', '/in', 303],
  ['type: session, name: shop, signIn: /in, returnParam: to', '/in?to=%2Forders%2F7%3Fa%3D1', 401],
  ['type: admin, signIn: "/in?b=2#c", returnParam: to', '/in?b=2&to=%2Forders%2F7%3Fa%3D1#c', 401],
])('with { %s }, a browser goes to %s and its form gets %i', async (auth, location, status) => {
  const app = await start(guarded(auth));
  expect((await app.get('/orders/7?a=1', browser)).headers.location).toBe(location);
  expect((await app.post('/orders/7', undefined, browser)).status).toBe(status);
  for (const reply of [await app.get('/orders/7'), await app.post('/orders/7')]) {
    expect(reply.headers.location).toBe(location.replace(/.to=[^#]*/, ''));
  }
});

test.each(['type: admin', 'type: session, name: shop'])(
  'with { %s }, `returnParam` needs `signIn`',
  async (auth) => {
    const { diagnostics } = await compile(guarded(`${auth}, returnParam: to`));
    expect(diagnostics).toMatchObject([{ code: 'missing-key', remedy: 'Add `signIn`.' }]);
  },
);
