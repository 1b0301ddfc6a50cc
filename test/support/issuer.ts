import { generateKeyPairSync } from 'node:crypto';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import { onTestFinished, vi } from 'vitest';
import { listen } from './listen.ts';

export const CLIENT = { id: 'the-client', secret: 'the secret: of this/client' };
const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({
  format: 'jwk',
});

/**
 * A real OpenID Connect issuer on loopback, which demands PKCE. It signs in whoever `person` is, and
 * refuses if that is null. Call `allow(…uris)` once the site's address is known.
 */
export async function startIssuer() {
  const issuer = { url: '', person: null, down: false, allow };
  let handle;
  const server = createServer((request, response) =>
    issuer.down ? response.writeHead(503).end('<html>Away</html>') : handle(request, response),
  );
  issuer.url = `http://localhost:${await listen(server, 'issuer')}`;
  onTestFinished(() => void server.close().closeAllConnections());

  function allow(...uris) {
    const hour = 3600;
    // It warns that it keeps its state in memory.
    const quiet = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const provider = new Provider(issuer.url, {
      clients: [{ client_id: CLIENT.id, client_secret: CLIENT.secret, redirect_uris: uris }],
      jwks: { keys: [key] },
      cookies: { keys: ['a key for cookies'] },
      claims: { email: ['email', 'email_verified', 'groups'] },
      features: { devInteractions: { enabled: false } },
      pkce: { required: () => true },
      ttl: { Interaction: hour, Session: hour, Grant: hour, AccessToken: hour, IdToken: hour },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...issuer.person }) }),
    });
    quiet.mockRestore();
    const serve = provider.callback();
    handle = async (request, response) => {
      if (!request.url.startsWith('/interaction/')) return serve(request, response);
      const grant = new provider.Grant({ accountId: 'u1', clientId: CLIENT.id });
      grant.addOIDCScope('openid email');
      const granted = { login: { accountId: 'u1' }, consent: { grantId: await grant.save() } };
      await provider.interactionFinished(
        request,
        response,
        issuer.person ? granted : { error: 'access_denied' },
      );
    };
  }
  return issuer;
}

/** Follows redirects as a browser would. `meddle(url)` may give another URL in place of each. */
export async function travel(start, meddle = (url) => url) {
  const jar = new Map();
  for (let url = start; ; ) {
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const reply = await fetch(url, { redirect: 'manual', headers: { cookie } });
    for (const each of reply.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(each);
      jar.set(name, value);
    }
    const [text, location] = [await reply.text(), reply.headers.get('location')];
    if (!location) return { status: reply.status, text, url, cookie, jar };
    url = meddle(new URL(location, url).href);
  }
}
