import { parseCookie, stringifySetCookie } from 'cookie';
import { member, type Value } from '../../core/value.ts';
import { sealText, unsealText } from '../../formats/sealed-text.ts';
import type { Exchange } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import type { Resources } from '../../kit/services.ts';
import type { SessionTables } from '../../storage/tables/sessions.ts';

/** The session that the admin token opens, or a sign-in of staff. */
export const ADMIN_SESSION = 'admin';
/** Browsers drop a cookie of over 4096 bytes without an error. */
export const MAX_COOKIE_LENGTH = 3800;

export const sessionName = option
  .text('Names the kind of session, and its cookie.')
  .refine((name, { refuse }) => {
    if (/^[\w-]+$/.test(name)) return name;
    const remedy = 'Use letters, digits and dashes.';
    return refuse({ code: 'invalid-value', message: 'A cookie cannot have this name.', remedy });
  });

/** What expressions see as `request.session`. */
export type BrowserSession = { readonly data: Value; readonly csrf: string };

/** Gives the name under which the audit log knows the holder of an `admin` session. */
export function staffName(session: Value | undefined): string {
  return String(member(member(session, 'data'), 'name') ?? 'admin token');
}

export const cookieNameOf = (name: string, publicUrl: string) =>
  `${publicUrl.startsWith('https:') ? '__Host-' : ''}session-${name}`;

/** Adds a cookie to whatever the reply is, once the flow has succeeded. */
export function addCookie({ delivery }: Exchange, cookie: string): void {
  delivery.onSuccess ??= [];
  delivery.onSuccess.push(() => {
    const { reply = { status: 204 } } = delivery;
    const cookies = [reply.headers?.['set-cookie'] ?? [], cookie].flat();
    delivery.reply = { ...reply, headers: { ...reply.headers, 'set-cookie': cookies } };
  });
}

/**
 * A session's data travels sealed in its cookie. The database has only a hash of that cookie, so
 * it holds nothing of the person, and signing out still ends the session for every process.
 */
export function sessionStore(name: string, resources: Resources) {
  const { database, keyring, databaseNow, publicUrl, adminToken, staff } = resources;
  const isSecure = () => publicUrl().startsWith('https:');
  const cookieName = () => cookieNameOf(name, publicUrl());
  const cookieIn = (header: unknown) => parseCookie(String(header ?? ''))[cookieName()];
  // A new admin token ends the sessions that the old one opened, as does a change of the staff.
  const rules = staff?.staffIssuer
    ? JSON.stringify([staff.staffIssuer, staff.operators, staff.viewers])
    : '';
  const realm = name === ADMIN_SESSION ? `${name} ${adminToken}${rules}` : name;
  const hashOf = (cookie: string, use = 'session') => keyring.hash(`${use} ${realm} ${cookie}`);
  const tables = (exchange?: Exchange) =>
    (exchange?.transaction ?? database).queries.withTables<SessionTables>();

  function setCookie(exchange: Exchange, value: string, life: number): void {
    const cookie = stringifySetCookie({
      name: cookieName(),
      value,
      maxAge: Math.ceil(life / 1000),
      path: '/',
      httpOnly: true,
      sameSite: 'lax',
      secure: isSecure(),
    });
    addCookie(exchange, cookie);
  }

  return {
    seal: (data: Value) => sealText(keyring, data),
    async start(exchange: Exchange, cookie: string, life: number): Promise<void> {
      const row = { cookie_hash: hashOf(cookie), expires_at: databaseNow() + life };
      await tables(exchange).insertInto('engine_sessions').values(row).execute();
      setCookie(exchange, cookie, life);
    },
    async find(cookieHeader: unknown): Promise<BrowserSession | undefined> {
      const cookie = cookieIn(cookieHeader);
      if (!cookie) return undefined;
      const row = await tables()
        .selectFrom('engine_sessions')
        .select('expires_at')
        .where('cookie_hash', '=', hashOf(cookie))
        .executeTakeFirst();
      if (!row || row.expires_at <= databaseNow()) return undefined;
      const data = unsealText(keyring, cookie);
      return { data, csrf: hashOf(cookie, 'csrf') };
    },
    async end(exchange: Exchange, cookieHeader: unknown): Promise<void> {
      await tables(exchange)
        .deleteFrom('engine_sessions')
        .where('cookie_hash', '=', hashOf(cookieIn(cookieHeader) ?? ''))
        .execute();
      setCookie(exchange, '', 0);
    },
  };
}
