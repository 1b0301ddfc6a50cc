/** Runs the YAML of `docs/signatures.md` against signatures that the senders' own code has made. */
import { createHmac, generateKeyPairSync, sign } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { SignJWT } from 'jose';
import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { blocksIn } from '../../package/snippets.ts';
import { diagnose, start } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';
import { service } from '../../support/service.ts';
import { acme, projectOf, receiving } from '../providers/project.ts';

const blocks = blocksIn(readFileSync(`${repository}docs/signatures.md`, 'utf8'), 'yaml');
const example = (path) => blocks.find(({ text }) => text.includes(`path: ${path}\n`)).text;
const FORM = 'application/x-www-form-urlencoded';

describe("Twilio's scheme", () => {
  // These were signed by `getExpectedTwilioSignature` of the package `twilio` 6.3.1.
  const signatures = {
    text: 'S8oxHcj28a5iB3BrWrv17Yq6Dvc=',
    repeated: 'QgNjlKUY0XD6JYFC+VsjyR+d3sk=',
    json: 'b/xA1Yh+RX+tQIaO3vCYDWP5tvI=',
    get: 'qT8kWwGwo18mETjbSvAZszsGph0=',
    port443: '8H5QAWbr0Qx2/YQpGuPTE0WGWMU=',
    noPort: 'UKpQE5QPwqs+Yg+p/p0ketOW72o=',
    port8443: '+JZMYLpwoDK2kdcAo+Nhkoeb4J8=',
    quote: 'jLe3MtCXqiO6hkIrAdneNRJcrqY=',
  };
  const TEXT = 'To=%2B1&Body=Gr%C3%BC%C3%9Fe+%F0%9F%98%80+%26+mehr&a%5Bb%5D=&Called=1&CallSid=2';
  const JSON_BODY = '{"a": "é"}';
  const HASHED = '?bodySHA256=c6c0a269c3d5a55e9c687d138cc1fcd13962dc2d96c1b9ff1ea01ff4ad4047d3';

  async function open(PUBLIC_URL = 'https://example.com/hooks', flow = example('/twilio')) {
    const app = await start(flow, { environment: { TWILIO_AUTH_TOKEN: '12345', PUBLIC_URL } });
    return (signature, query, body, type = FORM, more = {}) =>
      app.request(body === undefined ? 'GET' : 'POST', `/twilio${query}`, body, {
        'content-type': type,
        'x-twilio-signature': signature,
        ...more,
      });
  }
  const statuses = async (replies) => (await Promise.all(replies)).map(({ status }) => status);

  test('takes a form, repeated fields, JSON and a GET, behind a proxy that strips a path', async () => {
    const send = await open();
    const replies = [
      send(signatures.text, '?b=2&a=1', TEXT, `${FORM}; charset=UTF-8`),
      send(signatures.repeated, '', 'To=b&To=a&To=b&ToCity=X'),
      send(signatures.json, HASHED, JSON_BODY, 'application/json'),
      send(signatures.get, '?From=%2B1'),
      send(signatures.port443, '', 'A=1'),
      send(signatures.quote, '?n=O%27Hara+Ltd', 'A=1'),
    ];
    expect(await statuses(replies)).toEqual(replies.map(() => 204));
  });

  test('refuses a changed field, query or body', async () => {
    const send = await open();
    const replies = [
      send(signatures.text, '?b=2&a=1', `${TEXT}&More=1`),
      send(signatures.text, '?a=1&b=2', TEXT),
      send(signatures.repeated, '', 'To=b&ToCity=X'),
      send(signatures.noPort, '', '?A=1'),
      send(signatures.noPort, `?${'&'.repeat(1001)}more=1`, 'A=1'),
      send(signatures.json, HASHED, '{"a": "e"}', 'application/json'),
      send(signatures.json, HASHED, 'A=1'),
      send(signatures.json, HASHED),
      send(signatures.port8443, '', 'A=1', FORM, { 'x-forwarded-host': 'example.com:8443' }),
    ];
    expect(await statuses(replies)).toEqual(replies.map(() => 401));
  });

  test.each([
    ['{"a": 1}', 'application/json', 'it is not a form, and the URL has no `bodySHA256`'],
    ['a&'.repeat(10_001), FORM, 'over 10000 fields'],
  ])('says why a signature cannot vouch for a body (%#)', async (body, type, reason) => {
    const { status, text } = await (await open())(signatures.get, '?From=%2B1', body, type);
    expect([status, text]).toEqual([401, expect.stringContaining(reason)]);
  });

  test('the port may be left out only with `looseUrl`', async () => {
    const flows = [example('/twilio'), example('/twilio').replace('looseUrl: true', '')];
    const [loose, exact] = await Promise.all(
      flows.map((flow) => open('https://example.com:8443/hooks', flow)),
    );
    const replies = [loose, exact].flatMap((send) =>
      [signatures.port8443, signatures.noPort].map((each) => send(each, '', 'A=1')),
    );
    expect(await statuses(replies)).toEqual([204, 204, 204, 401]);
  });

  test('without PUBLIC_URL, the refusal says to set it', async () => {
    const send = await open('');
    expect((await send(signatures.noPort, '', 'A=1')).text).toContain('set PUBLIC_URL');
  });

  test('serves a provider too', async () => {
    const webhook = `accept: form
signature: { type: hmac, secret: "\${TOKEN}", header: X-Sig, signed: "{url}{form}" }`;
    const environment = { TOKEN: 'a-token', PUBLIC_URL: 'https://example.com' };
    const app = await receiving(projectOf({ acme: acme(webhook) }), 'acme', { environment });
    const signed = `https://example.com${app.path}emaila@example.comtime2026-01-01typesignup`;
    const mac = createHmac('sha256', 'a-token').update(signed).digest('hex');
    const send = (type) =>
      app.post(app.path, `type=${type}&email=a%40example.com&time=2026-01-01`, {
        'content-type': FORM,
        'x-sig': mac,
      });
    expect(await statuses([send('signup'), send('other')])).toEqual([202, 401]);
  });
});

const pair = generateKeyPairSync('ed25519');
const bare = Buffer.from(pair.publicKey.export({ format: 'jwk' }).x, 'base64url');
const signed = (text, encoding, key = pair.privateKey) =>
  sign(null, Buffer.from(text), key).toString(encoding);

describe('Ed25519', () => {
  const discord = (time, body, key) => ({
    'x-signature-timestamp': `${time}`,
    'x-signature-ed25519': signed(`${time}${body}`, 'hex', key),
  });
  const telnyx = (time, body, key) => ({
    'telnyx-timestamp': `${time}`,
    'telnyx-signature-ed25519': signed(`${time}|${body}`, 'base64', key),
  });

  test.each([
    ['/discord', bare.toString('hex'), discord, 200],
    ['/telnyx', bare.toString('base64'), telnyx, 204],
    ['/telnyx', pair.publicKey.export({ type: 'spki', format: 'pem' }), telnyx, 204],
  ])('%s takes only what its key has lately signed (%#)', async (path, key, headers, good) => {
    const environment = { DISCORD_PUBLIC_KEY: key, TELNYX_PUBLIC_KEY: key };
    const { post } = await start(example(path), { environment });
    const [now, body] = [Math.floor(Date.now() / 1000), '{"type": 1, "é": 1}'];
    const cut = Object.entries(headers(now, body)).map(([name, text]) => [name, text.slice(0, 20)]);
    const replies = await Promise.all([
      post(path, body, headers(now, body)),
      post(path, `${body} `, headers(now, body)),
      post(path, body, headers(now - 600, body)),
      post(path, body, headers(now, body, generateKeyPairSync('ed25519').privateKey)),
      post(path, body, Object.fromEntries(cut)),
      post(path, body),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([good, 401, 401, 401, 401, 401]);
  });
});

describe('Standard Webhooks with a public key', () => {
  // The key, the message and its signature are a test vector of Svix's server.
  const SENDER_PUBLIC_KEY = 'whpk_1SiA4o9hyqTCpIqC5V9HUakiiaeACeqfZTInDBbOir4=';
  const [id, time, body] = ['msg_p5jXN8AQM9LWM0D4loKWxJek', 1614265330, '{"test": 2432232314}'];
  const v1a =
    'v1a,hnO3f9T8Ytu9HwrXslvumlUpqtNVqkhqw/enGzPCXe5BdqzCInXqYXFymVJaA7AZdpXwVLPo3mNl8EM+m7TBAg==';
  const SECRET = `whsec_${btoa('a shared secret')}`;
  const v1 = (secret) => new Webhook(secret).sign(id, new Date(time * 1000), body);
  const forged = v1(SENDER_PUBLIC_KEY.replace('whpk', 'whsec'));

  test.each([
    ['alone', '', 401],
    ['beside a secret', '\n          secret: ${SECRET}', 204],
  ])('%s', async (_, more, withSecret) => {
    const { post } = await start(example('/events').replace('Webhooks', `Webhooks${more}`), {
      environment: { SENDER_PUBLIC_KEY, SECRET },
      now: () => time * 1000,
    });
    const statusOf = async (signature, sent = body) => {
      const headers = { 'svix-id': id, 'svix-timestamp': `${time}`, 'svix-signature': signature };
      return (await post('/events', sent, headers)).status;
    };
    const given = [v1a, `${forged} ${v1a}`, v1(SECRET), forged, v1a.replace('v1a', 'v1')];
    const statuses = await Promise.all(given.map((each) => statusOf(each)));
    expect(statuses).toEqual([204, 204, withSecret, 401, 401]);
    expect(await statusOf(v1a, '{}')).toBe(401);
  });
});

describe('a token with no `aud`', () => {
  const keys = { keys: [{ ...pair.publicKey.export({ format: 'jwk' }), kid: 'k' }] };
  async function open(COGNITO_CLIENT_ID, edit = (flow) => flow) {
    const { url: iss } = await service(() => ({ body: keys }));
    const environment = { COGNITO_ISSUER: iss, COGNITO_CLIENT_ID };
    const { get } = await start(edit(example('/orders')), { environment });
    const good = { iss, sub: 'u1', client_id: 'shop', token_use: 'access', exp: 4e9 };
    const statusOf = async (claims) => {
      const token = await new SignJWT({ ...good, ...claims })
        .setProtectedHeader({ alg: 'EdDSA', kid: 'k' })
        .sign(pair.privateKey);
      return (await get('/orders', { authorization: `Bearer ${token}` })).status;
    };
    return (...all) => Promise.all(all.map(statusOf));
  }

  test("is admitted only if it is this client's access token", async () => {
    const ask = await open('shop');
    const bad = [
      { client_id: 'other' },
      { client_id: undefined, aud: 'shop' },
      { client_id: [['shop']] },
      { token_use: 'id' },
      { token_use: undefined },
      { iss: 'other' },
    ];
    expect(await ask({}, ...bad)).toEqual([200, ...bad.map(() => 401)]);
  });

  test('is refused without `audienceClaim`, or while the audience is blank', async () => {
    const usual = await open('shop', (flow) => flow.replace('audienceClaim: client_id', ''));
    expect(await usual({}, { aud: ['x', 'shop'] })).toEqual([401, 200]);
    const blank = await open('', (flow) => flow.replace('CLIENT_ID}', 'CLIENT_ID:}'));
    expect(await blank({}, { client_id: '' }, { client_id: undefined })).toEqual([401, 401, 401]);
  });

  test('a claim may be a list or a boolean', async () => {
    const claims = '"cognito:groups": [staff, admins], verified: true';
    const ask = await open('shop', (flow) => flow.replace('token_use: access', claims));
    const of = (groups, verified) => ({ 'cognito:groups': groups, verified });
    const tokens = [of(['a', 'admins'], true), of(['a'], true), of(['staff'], false)];
    expect(await ask(...tokens)).toEqual([200, 401, 401]);
  });
});

const HMAC = 'type: hmac, secret: "${KEY}", header: X';
const ED25519 = 'type: ed25519, publicKey: "${KEY}", header: X, encoding: hex';
test.each([
  [`${HMAC}, signed: "{url}"`, 'k', 'The body is not signed'],
  [`${HMAC}, signed: "{form}", bodyHash: { query: h }`, 'k', 'anyone could change the hash'],
  [`${HMAC}, looseUrl: true`, 'k', 'has no effect'],
  [ED25519, bare.toString('hex').slice(2), 'KEY is not an Ed25519 public key'],
  [ED25519, pair.privateKey.export({ type: 'pkcs8', format: 'pem' }), 'KEY is not an Ed25519'],
  [ED25519, '0'.repeat(64), 'anyone can sign'],
  ['type: standardWebhooks', '', 'One of `secret`'],
  ['type: standardWebhooks, secret: "${KEY}"', `whpk_${bare.toString('base64')}`, 'a public key'],
  ['type: standardWebhooks, publicKey: "${KEY}"', `whsec_${bare.toString('base64')}`, 'is not'],
  [
    'type: jwt, jwksUrl: "https://a.example", issuer: a, claims: { token_use: access }',
    '',
    '`audience` is missing',
  ],
])('%s is a mistake (%#)', async (auth, KEY, message) => {
  const flow = `flows: { a: { from: { http: { method: POST, path: /, auth: { ${auth} } } }, steps: [] } }`;
  expect(await diagnose(flow, { KEY })).toMatchObject([
    { message: expect.stringContaining(message) },
  ]);
});
