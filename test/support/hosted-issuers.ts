// Stand-ins for hosted issuers, each with the habits that its documentation and its users describe.
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { service } from './service.ts';

export const HOSTED_CLIENT = { id: '123-abc.apps.example', secret: 'GOCSPX-a_secret.1' };
const BOTH = ['client_secret_basic', 'client_secret_post'];
const keys = await generateKeyPair('RS256');

/**
 * `methods` is what it advertises, and `takes` what it accepts of this client. `token` and `userinfo`
 * give the claims for a person, and a number from `userinfo` is a status.
 */
export const habits = {
  // It does not percent-decode Basic credentials, and knows no groups.
  Google: {
    methods: BOTH,
    takes: BOTH,
    token: ({ email, verified }) => ({ email, email_verified: verified }),
    userinfo: ({ email, verified }) => ({ email, email_verified: verified }),
  },
  // Its ID token is thin, and a client may be held to the method that it was registered with.
  Okta: {
    methods: BOTH,
    takes: ['client_secret_basic'],
    token: ({ email }) => ({ email }),
    userinfo: ({ email, verified, groups }) => ({ email, email_verified: verified, groups }),
  },
  // It never sends `email_verified`, and only points to the groups of someone who has over 200.
  'Entra ID': {
    methods: BOTH,
    takes: BOTH,
    token: ({ email, verified, groups = [] }) => ({
      email,
      xms_edov: verified,
      ...(groups.length > 200 ? { _claim_names: { groups: 'src1' } } : { groups }),
    }),
    userinfo: ({ email }) => ({ email }),
  },
};

function methodOf({ headers }, fields) {
  const { id, secret } = HOSTED_CLIENT;
  if (headers.authorization === `Basic ${btoa(`${id}:${secret}`)}`) return 'client_secret_basic';
  const isPosted = fields.get('client_id') === id && fields.get('client_secret') === secret;
  return isPosted ? 'client_secret_post' : undefined;
}

/** It signs `person` in at once. */
export async function startHostedIssuer({ methods, takes, token, userinfo }, person) {
  const routes = {
    '/.well-known/openid-configuration': () => ({
      body: {
        issuer: issuer.url,
        authorization_endpoint: `${issuer.url}/authorize`,
        token_endpoint: `${issuer.url}/token`,
        userinfo_endpoint: `${issuer.url}/userinfo`,
        jwks_uri: `${issuer.url}/keys`,
        token_endpoint_auth_methods_supported: methods,
      },
    }),
    '/keys': async () => ({ body: { keys: [await exportJWK(keys.publicKey)] } }),
    '/authorize'(_, query) {
      const back = new URLSearchParams({ code: query.get('nonce'), state: query.get('state') });
      return { status: 302, headers: { location: `${query.get('redirect_uri')}?${back}` } };
    },
    async '/token'(call) {
      const fields = new URLSearchParams(call.body);
      if (!takes.includes(methodOf(call, fields))) {
        return { status: 401, body: { error: 'invalid_client' } };
      }
      const id_token = await new SignJWT({ sub: 'u1', nonce: fields.get('code'), ...token(person) })
        .setProtectedHeader({ alg: 'RS256' })
        .setIssuer(issuer.url)
        .setAudience(HOSTED_CLIENT.id)
        .setIssuedAt()
        .setExpirationTime('1h')
        .sign(keys.privateKey);
      return { body: { access_token: 'a-token', token_type: 'Bearer', id_token } };
    },
    '/userinfo'() {
      const claims = userinfo(person);
      return typeof claims === 'number' ? { status: claims } : { body: { sub: 'u1', ...claims } };
    },
  };
  const issuer = await service((call) => {
    const { pathname, searchParams } = new URL(call.url, issuer.url);
    return routes[pathname](call, searchParams);
  });
  return issuer;
}
