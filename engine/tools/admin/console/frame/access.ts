import { randomBytes } from 'node:crypto';
import { parse as parseCookies, serialize as serializeCookie } from 'cookie';
import { bearsToken } from '../../../../components/guards/bearer.ts';
import type { Request } from '../../../../network/http-server/route.ts';
import type { StaffMember } from '../../../../network/oauth/staff.ts';
import { sameSecret } from '../../../../storage/keys/keyring.ts';

const SESSION_LIFE = 12 * 3600 * 1000;
const MAX_SESSIONS = 100;
/** An operator may have chosen a short token, so each client gets few tries in a window. */
const MAX_WRONG_TOKENS = 10;
export const LOCKOUT_WINDOW = 60_000;
const MAX_CLIENTS = 10_000;

/** Somebody who is signed in. A browser sends `csrf` with each form, and a Bearer has none. */
export interface ConsoleUser {
  readonly csrf?: string;
  /** This is absent for somebody who gave the admin token. */
  readonly member?: StaffMember;
}

export type Denial = 'no-session' | 'wrong-token' | 'too-many-tries';

/** Gives the name under which the audit log knows somebody. */
export const actorOf = ({ member }: ConsoleUser) => member?.name ?? 'admin token';

const random = () => randomBytes(32).toString('base64url');

/** Decides who may use the console. Sessions are kept in memory, so a restart ends them. */
export class ConsoleAccess {
  readonly #sessions = new Map<string, ConsoleUser & { readonly expiresAt: number }>();
  readonly #wrongTokens = new Map<string, number>();
  #windowEnds = 0;
  readonly #token: string;
  readonly #cookie: string;
  readonly #now: () => number;

  constructor(token: string, url: string, now: () => number) {
    this.#token = token;
    // Cookies ignore ports, and several consoles may share a host.
    this.#cookie = `engine_console_${new URL(url).port}`;
    this.#now = now;
  }

  identify(request: Request): ConsoleUser | Denial {
    // A proxy in front may have added Basic credentials of its own.
    if (/^Bearer /i.test(request.headers.authorization ?? '')) {
      return this.#denial(request, bearsToken(request, this.#token)) ?? {};
    }
    const session = this.#sessions.get(this.#sessionId(request));
    return session && session.expiresAt > this.#now() ? session : 'no-session';
  }

  signIn(request: Request, given: string): { readonly cookie: string } | Denial {
    const denial = this.#denial(request, sameSecret(given.trim(), this.#token));
    return denial ?? { cookie: this.startSession(request) };
  }

  /** Starts a session, and gives its cookie. */
  startSession(request: Request, member?: StaffMember): string {
    const [oldest = ''] = this.#sessions.keys();
    if (this.#sessions.size >= MAX_SESSIONS) this.#sessions.delete(oldest);
    const id = random();
    this.#sessions.set(id, { csrf: random(), member, expiresAt: this.#now() + SESSION_LIFE });
    return this.#setCookie(request, id, SESSION_LIFE);
  }

  /** Ends the session, and gives a `Set-Cookie` value that removes the browser's cookie. */
  signOut(request: Request): string {
    this.#sessions.delete(this.#sessionId(request));
    return this.#setCookie(request, '', 0);
  }

  #sessionId({ headers }: Request): string {
    return parseCookies(headers.cookie ?? '')[this.#cookie] ?? '';
  }

  #setCookie({ headers, protocol }: Request, value: string, life: number): string {
    const secure = protocol === 'https' || headers.origin?.startsWith('https:');
    const options = { httpOnly: true, sameSite: 'strict', secure, maxAge: life / 1000 } as const;
    return serializeCookie(this.#cookie, value, options);
  }

  #denial({ ip }: Request, right: boolean): Denial | undefined {
    if (this.#now() >= this.#windowEnds) {
      this.#wrongTokens.clear();
      this.#windowEnds = this.#now() + LOCKOUT_WINDOW;
    }
    const wrongTokens = this.#wrongTokens.get(ip) ?? 0;
    if (wrongTokens >= MAX_WRONG_TOKENS || this.#wrongTokens.size >= MAX_CLIENTS)
      return 'too-many-tries';
    if (right) return undefined;
    this.#wrongTokens.set(ip, wrongTokens + 1);
    return 'wrong-token';
  }
}

/** Detects a forged form. `SameSite` is not enough, as it trusts other ports of this host. */
export function isForged(
  { headers }: Request,
  { csrf }: ConsoleUser,
  form: URLSearchParams,
): boolean {
  const site = headers['sec-fetch-site'] ?? 'none';
  if (site !== 'none' && site !== 'same-origin') return true;
  return csrf !== undefined && !sameSecret(form.get('csrf') ?? '', csrf);
}
