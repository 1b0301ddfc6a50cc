import { createHmac, generateKeyPairSync, sign } from 'node:crypto';
import { SignJWT, UnsecuredJWT } from 'jose';
import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { service } from '../../support/service.ts';

const SECRET = `whsec_${btoa('a shared secret')}`;
const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const environment = {
  SECRET,
  BLANK: '',
  KEY: pair.publicKey.export({ type: 'spki', format: 'pem' }),
};

const guarded = (auth) =>
  start(
    `flows:
  a:
    from: { http: { method: [GET, POST], path: /, auth: { ${auth} } } }
    steps: [respond: { body: ["\${{ request.?session.data.sub }}"] }]`,
    { environment },
  );
const mac = (text) => createHmac('sha256', SECRET).update(text).digest('hex');

describe('a signature as a guard', () => {
  const now = new Date();
  test.each([
    ['type: hmac, secret: "${SECRET}", header: X-Sig', (body) => ({ 'x-sig': mac(body) })],
    [
      'type: ecdsa, publicKey: "${KEY}", header: X-Sig',
      (body) => ({
        'x-sig': sign('sha256', Buffer.from(body), pair.privateKey).toString('base64'),
      }),
    ],
    [
      'type: standardWebhooks, secret: "${SECRET}"',
      (body) => ({
        'webhook-id': '1',
        'webhook-timestamp': `${Math.floor(now / 1000)}`,
        'webhook-signature': new Webhook(SECRET).sign('1', now, body),
      }),
    ],
  ])('%s covers the body, and a request with none', async (auth, headersFor) => {
    const { post, get } = await guarded(auth);
    const replies = [
      post('/', '{"a": 1}', headersFor('{"a": 1}')),
      get('/', headersFor('')),
      post('/', '{"a":1}', headersFor('{"a": 1}')),
      post('/', '{', {}),
      get('/'),
      post('/'),
    ];
    expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([
      200, 200, 401, 401, 401, 401,
    ]);
  });

  test('an ISO time is signed as written, and must be near', async () => {
    const { post } = await guarded(
      'type: hmac, secret: "${SECRET}", header: X-Sig, signed: "{timestamp}{body}", timestamp: { header: X-At, unit: iso, tolerance: 5m }',
    );
    const at = async (time) =>
      (await post('/', '1', { 'x-at': time, 'x-sig': mac(`${time}1`) })).status;
    const inTwoHours = new Date(Date.now() + 7_200_000).toISOString();
    const times = [new Date().toISOString(), inTwoHours.replace('Z', '+02:00'), inTwoHours, 'now'];
    expect(await Promise.all(times.map(at))).toEqual([200, 200, 401, 401]);
  });

  test.each([
    ['type: basic, secret: "${SECRET}"', `Basic ${btoa(SECRET)}`, 200],
    ['type: basic, secret: "${SECRET}"', `Basic ${btoa('a:b')}`, 401],
    ['type: bearer, secret: ["${BLANK}", "${SECRET}"]', `Bearer ${SECRET}`, 200],
    ['type: basic, secret: "${BLANK}"', 'Basic ', 401],
    [
      'type: hmac, secret: "${BLANK}", header: authorization',
      createHmac('sha256', '').digest('hex'),
      401,
    ],
  ])('%s answers %s with %i', async (auth, authorization, status) => {
    expect(await (await guarded(auth)).get('/', { authorization })).toMatchObject({ status });
  });
});

describe('the jwt guard', () => {
  const good = {
    iss: 'login',
    aud: 'orders',
    sub: 'ann',
    scope: 'read write',
    exp: Date.now() / 1000 + 600,
  };
  const token = (claims, key = pair.privateKey, alg = 'ES256') =>
    new SignJWT({ ...good, ...claims }).setProtectedHeader({ alg, kid: 'k' }).sign(key);
  const keys = { keys: [{ ...pair.publicKey.export({ format: 'jwk' }), kid: 'k' }] };
  async function open(answer) {
    const issuer = await service(answer);
    const { get } = await guarded(
      `type: jwt, jwksUrl: "${issuer.url}", issuer: login, audience: orders, scope: write`,
    );
    return { issuer, ask: async (text) => get('/', { authorization: `Bearer ${await text}` }) };
  }

  test("it admits only the issuer's tokens for this audience, and fetches the keys once", async () => {
    const { issuer, ask } = await open(() => ({ body: keys }));
    expect(await ask(token())).toMatchObject({ status: 200, body: ['ann'] });
    const bad = [
      ...[
        { iss: 'other' },
        { aud: 'other' },
        { exp: 1 },
        { exp: undefined },
        { nbf: good.exp },
      ].map((claims) => token(claims)),
      token({}, generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey),
      token({}, Buffer.from(environment.KEY), 'HS256'),
      new UnsecuredJWT(good).encode(),
      'a.b.c',
    ];
    for (const each of bad) expect((await ask(each)).status).toBe(401);
    expect((await ask(token({ scope: 'read' }))).status).toBe(403);
    expect(issuer.calls).toHaveLength(1);
  });

  test('while the keys cannot be had, callers are told to come back', async () => {
    const answers = [{ status: 502, body: '<html>' }, { body: {} }, { body: keys }];
    const { ask } = await open(() => answers.shift());
    for (const status of [503, 503, 200]) expect((await ask(token())).status).toBe(status);
  });
});

test('a signature guards the files of a `static` source too', async () => {
  const flow = `flows:
  files:
    from:
      static: { path: /, folder: pages, auth: { type: hmac, secret: "\${SECRET}", header: X-Sig } }`;
  const files = { 'flows/main.yaml': flow, 'flows/pages/a.txt': 'a file' };
  const { get } = await start(files, { environment });
  expect(await get('/a.txt')).toMatchObject({ status: 401 });
  expect(await get('/a.txt', { 'x-sig': mac('') })).toMatchObject({ status: 200, text: 'a file' });
});
