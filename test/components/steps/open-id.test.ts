import { expect, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { HOSTED_CLIENT, habits, startHostedIssuer } from '../../support/hosted-issuers.ts';
import { travel } from '../../support/issuer.ts';

const project = `
flows:
  sign-in:
    from: { http: { method: GET, path: /in } }
    steps:
      - openId: { staff: true }
      - respond: { body: "\${{ payload.role }} \${{ payload.name }}" }`;

async function signIn(habit, person) {
  const issuer = await startHostedIssuer(habit, person);
  const { url } = await start(project, {
    environment: {
      ADMIN_OIDC_ISSUER: issuer.url,
      ADMIN_OIDC_CLIENT_ID: HOSTED_CLIENT.id,
      ADMIN_OIDC_CLIENT_SECRET: HOSTED_CLIENT.secret,
      ADMIN_OPERATORS: 'kim@example.com, group:Privacy',
      ADMIN_VIEWERS: '@example.com',
    },
  });
  return travel(`${url}/in`);
}

const kim = { email: 'kim@example.com', verified: true };
const lee = { email: 'lee@example.com', verified: true };

test.each(Object.keys(habits))('at %s, only a verified address counts', async (name) => {
  expect((await signIn(habits[name], kim)).text).toBe('operator kim@example.com');
  expect((await signIn(habits[name], lee)).text).toBe('viewer lee@example.com');
  expect((await signIn(habits[name], { ...kim, verified: false })).status).toBe(403);
});

test.each(['Okta', 'Entra ID'])('at %s, a group counts', async (name) => {
  const { text } = await signIn(habits[name], { ...lee, groups: ['Privacy'] });
  expect(text).toBe('operator lee@example.com');
});

test('a refusal says which claim Entra ID has left out', async () => {
  const groups = Array(201).fill('Privacy');
  const { status, text } = await signIn(habits['Entra ID'], { email: kim.email, groups });
  expect(status).toBe(403);
  expect(text).toMatch(/xms_edov.*too many/);
});

test.each([
  ['verifies another address', { email: 'other@example.com', email_verified: true }, 403],
  ['is down', 503, 503],
  ['refuses the token', 401, 403],
])('nobody is admitted by a thin token if `userinfo` %s', async (_, answer, status) => {
  expect((await signIn({ ...habits.Okta, userinfo: () => answer }, kim)).status).toBe(status);
});

test.each([
  ['`userinfo` refuses a token that says enough', { userinfo: () => 401 }, 200],
  ['no method is advertised', { methods: undefined, takes: ['client_secret_basic'] }, 200],
  ['the secret is wrong', { takes: [] }, 401],
  [
    '`xms_edov` contradicts `email_verified`',
    { token: ({ email }) => ({ email, email_verified: false, xms_edov: true }) },
    403,
  ],
])('when %s, the answer is as the rules say', async (_, change, status) => {
  expect((await signIn({ ...habits.Google, ...change }, kim)).status).toBe(status);
});
