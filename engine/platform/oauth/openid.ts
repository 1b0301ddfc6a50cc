import { parseCookie, stringifySetCookie } from 'cookie';
import type { Configuration, CustomFetch } from 'openid-client';
import { Failure } from '../../core/failure.ts';
import { isPrivateLine } from '../../core/hosts.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { ValueMap } from '../../core/value.ts';
import { sealText, unsealText } from '../../formats/sealed-text.ts';
import type { Wire } from '../http-client/call.ts';
import { withDeadline } from '../http-client/deadline.ts';

const TIMEOUT = 10_000;
const MAX_ANSWER = 1024 * 1024;
const LIFE = 10 * 60_000;

export interface Client {
  readonly issuer: string;
  readonly clientId: string;
  readonly clientSecret: string | undefined;
  readonly scope: string;
}

interface Means {
  readonly wire: Wire;
  readonly keyring: Keyring;
  readonly signal: AbortSignal;
  now(): number;
}

/** What the browser keeps, sealed, while it is at the issuer. */
type Pending = { verifier: string; nonce: string; page: string; until: number };

/** Where the browser goes next, or who has come back. It is sent the `cookie` either way. */
export type Progress = { readonly cookie: string } & (
  | { readonly location: string }
  | { readonly claims: ValueMap }
);

const refusal = (message: string) => new Failure('unauthorized', message, { respondWith: 401 });

/** Neither the library's texts nor the issuer's are passed on, since they may quote a token. */
function failureOf(error: unknown): Failure {
  const { cause, code, error: named } = Object(error);
  const failure = [error, cause].find((each) => each instanceof Failure);
  if (failure) return failure;
  const reason = [named, code].find((each) => /^[A-Za-z_]{1,50}$/.test(each ?? '')) ?? 'unknown';
  return refusal(`The sign-in did not succeed (${reason}).`);
}

/** The code flow with PKCE. One page both starts it and is returned to. */
export function openIdFlow({ issuer, clientId, clientSecret, scope }: Client, means: Means) {
  const { wire, keyring, now } = means;
  const away = (why: string) =>
    new Failure('network', `The issuer of sign-ins is not available. ${why}`, {
      kind: 'transient',
    });

  const fetchByWire: CustomFetch = (url, { method, headers, body }) =>
    withDeadline(TIMEOUT, means.signal, async (signal) => {
      if (!isPrivateLine(url)) throw new Error('It names an address without TLS.');
      const call = { method, url: new URL(url), headers, body: body ? String(body) : null };
      const answer = await wire(call, signal);
      const bytes = await answer.read(MAX_ANSWER);
      if (answer.status >= 500) throw new Error(`It answered ${answer.status}.`);
      const type = { 'content-type': String(answer.headers['content-type']) };
      return new Response(new Uint8Array(bytes), { status: answer.status, headers: type });
    }).catch((error: Error) => Promise.reject(away(error.message)));

  async function discover(): Promise<Configuration> {
    const oidc = await import('openid-client');
    let methods: readonly string[] | undefined;
    const authenticate: ReturnType<typeof oidc.None> = (...call) => {
      if (!clientSecret) return oidc.None()(...call);
      const posts =
        methods?.includes('client_secret_post') && !methods.includes('client_secret_basic');
      return (posts ? oidc.ClientSecretPost : oidc.ClientSecretBasic)(clientSecret)(...call);
    };
    const found = await oidc
      .discovery(new URL(issuer), clientId, undefined, authenticate, {
        [oidc.customFetch]: fetchByWire,
        // `fetchByWire` allows plain HTTP on this machine alone.
        execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
      })
      .catch((error) => {
        discovery = undefined;
        const failure = failureOf(error);
        throw failure.code === 'network'
          ? failure
          : away('Its address gives no configuration of its own.');
      });
    methods = found.serverMetadata().token_endpoint_auth_methods_supported;
    return found;
  }
  let discovery: Promise<Configuration> | undefined;

  function pendingIn(sealed: string | undefined, page: string): Pending {
    const stale = refusal('This sign-in has expired, or began in another browser. Start again.');
    try {
      const pending = unsealText(keyring, sealed ?? '') as Pending;
      if (pending.page === page && pending.until > now()) return pending;
    } catch (error) {
      if (!(error instanceof Failure) || error.code !== 'undecodable') throw error;
    }
    throw stale;
  }

  /** `page` is this page's public URL, and `query` is what came after it. */
  return async (page: string, query: URLSearchParams, cookies: string): Promise<Progress> => {
    const oidc = await import('openid-client');
    discovery ??= discover();
    const configuration = await discovery;
    const isBack = query.has('code') || query.has('error');
    const state = isBack ? (query.get('state') ?? '') : oidc.randomState();
    const secure = page.startsWith('https:');
    // Named by the state, so that sign-ins in two tabs do not undo each other.
    const name = `${secure ? '__Host-' : ''}openid-${state.replace(/[^\w-]/g, '').slice(0, 64)}`;
    const cookieOf = (value: string, life: number) =>
      stringifySetCookie({
        name,
        value,
        maxAge: life / 1000,
        path: '/',
        httpOnly: true,
        sameSite: 'lax',
        secure,
      });

    if (!isBack) {
      const [verifier, nonce] = [oidc.randomPKCECodeVerifier(), oidc.randomNonce()];
      const location = oidc.buildAuthorizationUrl(configuration, {
        ...{ redirect_uri: page, scope, state, nonce, code_challenge_method: 'S256' },
        code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      }).href;
      const pending: Pending = { verifier, nonce, page, until: now() + LIFE };
      return { location, cookie: cookieOf(sealText(keyring, pending), LIFE) };
    }

    const { verifier, nonce } = pendingIn(parseCookie(cookies)[name], page);
    try {
      const tokens = await oidc.authorizationCodeGrant(configuration, new URL(`${page}?${query}`), {
        pkceCodeVerifier: verifier,
        expectedNonce: nonce,
        expectedState: state,
      });
      const signed = tokens.claims() as { sub: string; email?: string };
      // Some issuers put little more than the subject into the token.
      const asks = signed.email === undefined && configuration.serverMetadata().userinfo_endpoint;
      const more =
        asks && (await oidc.fetchUserInfo(configuration, tokens.access_token, signed.sub));
      return { claims: { ...more, ...signed } as ValueMap, cookie: cookieOf('', 0) };
    } catch (error) {
      throw failureOf(error);
    }
  };
}

/** Null unless the issuer says that it has verified the address. */
export function verifiedEmail({ email, email_verified: verified }: ValueMap): string | null {
  return typeof email === 'string' && (verified === true || verified === 'true') ? email : null;
}
