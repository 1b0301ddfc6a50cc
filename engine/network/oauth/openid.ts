import { parseCookie, stringifySetCookie } from 'cookie';
import type { ClientAuth, Configuration, CustomFetch } from 'openid-client';
import { Failure } from '../../core/failure.ts';
import { isSecureUrl } from '../../core/hosts.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { Value, ValueMap } from '../../core/value.ts';
import { sealText, unsealText } from '../../formats/sealed-text.ts';
import type { HttpSender } from '../http-client/call.ts';
import { withDeadline } from '../http-client/deadline.ts';
import { clientBasic } from './request.ts';

const TIMEOUT = 10_000;
const MAX_ANSWER = 1024 * 1024;
const SIGN_IN_LIFE = 10 * 60_000;

export interface OpenIdClient {
  readonly issuer: string;
  readonly clientId: string;
  readonly clientSecret: string | undefined;
  readonly scope: string;
  /** The claim that lists a person's groups, if they are needed. */
  readonly groupsClaim?: string;
}

type Configurations = readonly [Configuration, Configuration?];

interface OpenIdContext {
  readonly sender: HttpSender;
  readonly keyring: Keyring;
  readonly signal: AbortSignal;
  now(): number;
}

/** The state of a sign-in, which the browser keeps in a sealed cookie until it returns. */
type PendingSignIn = { verifier: string; nonce: string; page: string; until: number; kept?: Value };

/** Either the place to redirect the browser to, or the claims of the person who signed in. */
type SignInProgress = { readonly cookie: string } & (
  | { readonly location: string }
  | { readonly claims: ValueMap; readonly kept: Value }
);

const unauthorized = (message: string) =>
  new Failure('unauthorized', message, { respondWith: 401 });

/** Keeps only the error's code, because the library's or issuer's text may quote a token. */
function failureOf(error: unknown): Failure {
  const { cause, code, error: named } = Object(error);
  const failure = [error, cause].find((each) => each instanceof Failure);
  if (failure) return failure;
  const reason = [named, code].find((each) => /^[A-Za-z_]{1,50}$/.test(each ?? '')) ?? 'unknown';
  return unauthorized(`The sign-in did not succeed (${reason}).`);
}

function statusOf(error: unknown): number | undefined {
  const { status, cause } = Object(error);
  return status ?? Object(cause).status;
}

const isRefusal = (error: unknown) => [400, 401, 403].includes(statusOf(error) ?? 0);

const refusesClient = (error: unknown) =>
  statusOf(error) === 401 || /^(?:invalid|unauthorized)_client$/.test(Object(error).error);

/** Replaces the library's Basic scheme, which encodes `-`, `.` and `_` too. */
function basicAuth(id: string, secret: string): ClientAuth {
  return (_server, _client, _body, headers) =>
    headers.set('authorization', clientBasic(id, secret));
}

/** The claim that says whether the address is verified. Entra ID calls it `xms_edov`. */
export const verificationOf = (claims: ValueMap) => claims.email_verified ?? claims.xms_edov;

/** Runs the code flow with PKCE. The page that starts it is also the redirect URI. */
export function openIdFlow(client: OpenIdClient, context: OpenIdContext) {
  const { issuer, clientId, clientSecret, scope, groupsClaim } = client;
  const { sender, keyring, now } = context;
  const unavailable = (why: string) =>
    new Failure('network', `The issuer of sign-ins is not available. ${why}`, {
      kind: 'transient',
    });

  const fetchFromIssuer: CustomFetch = (url, { method, headers, body }) =>
    withDeadline(TIMEOUT, context.signal, async (signal) => {
      if (!isSecureUrl(url)) throw new Error('It names an address without TLS.');
      const call = { method, url: new URL(url), headers, body: body ? String(body) : null };
      const answer = await sender(call, signal);
      const bytes = await answer.read(MAX_ANSWER);
      if (answer.status >= 500) throw new Error(`It answered ${answer.status}.`);
      const type = { 'content-type': String(answer.headers['content-type']) };
      return new Response(new Uint8Array(bytes), { status: answer.status, headers: type });
    }).catch((error: Error) => Promise.reject(unavailable(error.message)));

  /** Gives a configuration for each method of client authentication, the likeliest first. */
  async function discover(): Promise<Configurations> {
    const oidc = await import('openid-client');
    const options = { [oidc.customFetch]: fetchFromIssuer, execute: [oidc.allowInsecureRequests] };
    const found = await oidc
      .discovery(new URL(issuer), clientId, undefined, undefined, options)
      .catch((error) => {
        discovery = undefined;
        const failure = failureOf(error);
        throw failure.code === 'network'
          ? failure
          : unavailable('Its address gives no configuration of its own.');
      });
    const server = found.serverMetadata();
    function configured(authenticate: ClientAuth): Configuration {
      const configuration = new oidc.Configuration(server, clientId, undefined, authenticate);
      configuration[oidc.customFetch] = fetchFromIssuer;
      // This is safe because `fetchFromIssuer` allows plain HTTP only to this machine.
      oidc.allowInsecureRequests(configuration);
      oidc.enableNonRepudiationChecks(configuration);
      return configuration;
    }
    if (!clientSecret) return [configured(oidc.None())];
    const methods = server.token_endpoint_auth_methods_supported ?? [];
    const basic = configured(basicAuth(clientId, clientSecret));
    if (!methods.includes('client_secret_post')) return [basic];
    const post = configured(oidc.ClientSecretPost(clientSecret));
    return methods.includes('client_secret_basic') ? [post, basic] : [post];
  }
  let discovery: Promise<Configurations> | undefined;

  /** Adds the claims at `userinfo`, as some issuers put little more than the subject in a token. */
  async function claimsOf(configuration: Configuration, signed: ValueMap, accessToken: string) {
    const isComplete =
      signed.email !== undefined &&
      verificationOf(signed) !== undefined &&
      (groupsClaim === undefined || signed[groupsClaim] !== undefined);
    if (isComplete || !configuration.serverMetadata().userinfo_endpoint) return signed;
    const oidc = await import('openid-client');
    const more = (await oidc
      .fetchUserInfo(configuration, accessToken, String(signed.sub))
      .catch((error) => {
        // Some issuers refuse this token at `userinfo`. The signed claims may be enough.
        if (signed.email !== undefined && isRefusal(error)) return {};
        throw error;
      })) as ValueMap;
    // If `userinfo` gives another address, its verification must not apply to the signed one.
    const { email_verified: _, xms_edov: __, ...unverified } = more;
    const isSameAddress = signed.email === undefined || signed.email === more.email;
    return { ...(isSameAddress ? more : unverified), ...signed };
  }

  function pendingIn(sealed: string | undefined, page: string): PendingSignIn {
    const stale = unauthorized(
      'This sign-in has expired, or began in another browser. Start again.',
    );
    try {
      const pending = unsealText(keyring, sealed ?? '') as PendingSignIn;
      if (pending.page === page && pending.until > now()) return pending;
    } catch (error) {
      if (!(error instanceof Failure) || error.code !== 'undecodable') throw error;
    }
    throw stale;
  }

  /**
   * `page` is this page's public URL, and `query` is what came after it. `keep` is called at the
   * first visit, and its value comes back with the claims.
   */
  return async (
    page: string,
    query: URLSearchParams,
    cookies: string,
    keep: () => Value = () => null,
  ): Promise<SignInProgress> => {
    const oidc = await import('openid-client');
    discovery ??= discover();
    const [configuration, fallback] = await discovery;
    const isBack = query.has('code') || query.has('error');
    const state = isBack ? (query.get('state') ?? '') : oidc.randomState();
    const secure = page.startsWith('https:');
    // The cookie is named after the state, so that sign-ins in two tabs do not undo each other.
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
      const pending: PendingSignIn = {
        verifier,
        nonce,
        page,
        until: now() + SIGN_IN_LIFE,
        kept: keep(),
      };
      return { location, cookie: cookieOf(sealText(keyring, pending), SIGN_IN_LIFE) };
    }

    const { verifier, nonce, kept = null } = pendingIn(parseCookie(cookies)[name], page);
    try {
      const checks = { pkceCodeVerifier: verifier, expectedNonce: nonce, expectedState: state };
      const redeem = (chosen: Configuration) =>
        oidc.authorizationCodeGrant(chosen, new URL(`${page}?${query}`), checks);
      // An issuer may offer both methods but allow each client only one. The code is still unused
      // after such a refusal, so the other method can be tried.
      const tokens = await redeem(configuration).catch((error) => {
        if (fallback && refusesClient(error)) return redeem(fallback);
        throw error;
      });
      const signed = tokens.claims() as ValueMap;
      const claims = await claimsOf(configuration, signed, tokens.access_token);
      return { claims, kept, cookie: cookieOf('', 0) };
    } catch (error) {
      throw failureOf(error);
    }
  };
}

/** Gives the person's address, or null unless the issuer says that it has verified it. */
export function verifiedEmail(claims: ValueMap): string | null {
  const { email } = claims;
  const verified = String(verificationOf(claims)).toLowerCase();
  return typeof email === 'string' && (verified === 'true' || verified === '1') ? email : null;
}
