/**
 * A sender may sign another spelling of the URL than the one that arrives. URLs are taken apart as
 * text here, since `URL` would resolve `..` and let one path pass for another.
 */
import { isIP } from 'node:net';

const PARTS = /^(\w+):\/\/(\[[^\]]*\]|[^/:?]*)(:\d+)?([^?]*)(?:\?(.*))?$/s;

export function splitUrl(url: string) {
  const [, scheme = '', host = '', port, path = '', query] = PARTS.exec(url) ?? [];
  return { scheme, host, port, path, query };
}

function encodedAgain(query: string): string {
  const pairs = [...new URLSearchParams(`&${query}`)];
  return pairs.map((pair) => pair.map(encodeURIComponent).join('=')).join('&');
}

/** Lists the URL with and without its port, and with each usual encoding of the same query. */
export function spellingsOf(url: string): string[] {
  const { scheme, host, port, path, query } = splitUrl(url);
  const ports = ['', port ?? (scheme === 'https' ? ':443' : ':80')];
  const ends =
    query === undefined
      ? ['']
      : [query, query.replaceAll("'", '%27'), encodedAgain(query)].map((each) => `?${each}`);
  const all = ports.flatMap((each) => ends.map((end) => `${scheme}://${host}${each}${path}${end}`));
  return [...new Set(all)];
}

/** Whether this is the engine's own address, which stands in for an unset `PUBLIC_URL`. */
export function isListeningAddress(url: string): boolean {
  const { scheme, host } = splitUrl(url);
  return scheme === 'http' && (host === 'localhost' || host.startsWith('[') || isIP(host) > 0);
}
