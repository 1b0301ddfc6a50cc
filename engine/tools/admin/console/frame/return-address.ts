/** With a longer query, the address would not fit in the cookie of an OpenID sign-in. */
const MAX_LENGTH = 1500;
/** A return to one of these would begin another sign-in, or end the new session. */
const OF_SESSIONS = ['sign-in', 'sign-out', 'openid'];

/**
 * Gives the address to which a sign-in returns. Anybody can write the `wish` into a link, so only
 * the name of a page and its query are taken from it, and the result never leaves the console.
 */
export function returnAddress(wish: unknown): string {
  const found = /^\.\/([a-z-]*)(?:\?(.*))?$/.exec(typeof wish === 'string' ? wish : '');
  const [, page = '', query] = found ?? [];
  const fields = String(new URLSearchParams(query));
  const next = fields ? `./${page}?${fields}` : `./${page}`;
  return next.length > MAX_LENGTH || OF_SESSIONS.includes(page) ? './' : next;
}

/** Gives the console's own address for a URL or a path, which a proxy may have given a prefix. */
export function pageOf(url = ''): string {
  return returnAddress(url.replace(/^[^?]*\//, './'));
}
