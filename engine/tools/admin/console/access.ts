import { randomBytes } from 'node:crypto';
import { parse as parseCookies, serialize as serializeCookie } from 'cookie';
import { bearsToken } from '../../../components/guards/bearer.ts';
import type { Request } from '../../../network/http-server/route.ts';
import type { StaffMember } from '../../../network/oauth/staff.ts';
import { sameSecret } from '../../../storage/keys/keyring.ts';

const SESSION_LIFE = 12 * 3600 * 1000;
const MAX_SESSIONS = 100;
/** A token that the operator chose may be short, so a client gets few tries in each window. */
const MAX_MISSES = 10;
export const MISS_WINDOW = 60_000;
const MAX_CLIENTS = 10_000;

/** One who is let in. A browser has a `csrf` value to send with each form; a Bearer needs none. */
export interface Visitor {
  readonly csrf?: string;
  /** Absent for a holder of the admin token. */
  readonly member?: StaffMember;
}

export type Refusal = 'unknown' | 'too-many';

const random = () => randomBytes(32).toString('base64url');

/** Who may use the console. Sessions are kept in memory, so a sign-out or a restart ends them. */
export class Access {
  readonly #sessions = new Map<string, Visitor & { readonly expiresAt: number }>();
  readonly #misses = new Map<string, number>();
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

  identify(request: Request): Visitor | Refusal {
    // A proxy in front may have added Basic credentials of its own.
    if (/^Bearer /i.test(request.headers.authorization ?? '')) {
      return this.#refusal(request, bearsToken(request, this.#token)) ?? {};
    }
    const session = this.#sessions.get(this.#sessionId(request));
    return session && session.expiresAt > this.#now() ? session : 'unknown';
  }

  signIn(request: Request, given: string): { readonly cookie: string } | Refusal {
    const refusal = this.#refusal(request, sameSecret(given.trim(), this.#token));
    return refusal ?? { cookie: this.admit(request) };
  }

  /** Starts a session, and gives its cookie. */
  admit(request: Request, member?: StaffMember): string {
    const [oldest = ''] = this.#sessions.keys();
    if (this.#sessions.size >= MAX_SESSIONS) this.#sessions.delete(oldest);
    const id = random();
    this.#sessions.set(id, { csrf: random(), member, expiresAt: this.#now() + SESSION_LIFE });
    return this.#setCookie(request, id, SESSION_LIFE);
  }

  /** Gives the cookie that removes the browser's. */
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

  #refusal({ ip }: Request, right: boolean): Refusal | undefined {
    if (this.#now() >= this.#windowEnds) {
      this.#misses.clear();
      this.#windowEnds = this.#now() + MISS_WINDOW;
    }
    const misses = this.#misses.get(ip) ?? 0;
    if (misses >= MAX_MISSES || this.#misses.size >= MAX_CLIENTS) return 'too-many';
    if (right) return undefined;
    this.#misses.set(ip, misses + 1);
    return 'unknown';
  }
}

/** `SameSite` counts another port of this host as the same site, so the cookie proves too little. */
export function isForged({ headers }: Request, { csrf }: Visitor, form: URLSearchParams): boolean {
  const site = headers['sec-fetch-site'] ?? 'none';
  if (site !== 'none' && site !== 'same-origin') return true;
  return csrf !== undefined && !sameSecret(form.get('csrf') ?? '', csrf);
}
