import { Failure } from '../../core/failure.ts';
import { describeType, isList, isScalar, type Value, type ValueMap } from '../../core/value.ts';
import { limited, spend } from '../../core/work.ts';
import type { Expression, Scope } from '../../language/expression/expression.ts';
import { toText } from '../../language/expression/template.ts';

export const urlPermissions = ['wholeUrl', 'publicHost', 'anyHost', 'anyPath'] as const;
type UrlPermission = (typeof urlPermissions)[number];

/** An expression in a URL. It is trusted like literal text unless it reads the message. */
export interface UrlPart {
  readonly evaluate: Expression;
  readonly fromMessage: boolean;
}

export interface UrlTemplate {
  /** The template as the YAML has it. It holds no values, so an error text may quote it. */
  readonly written: string;
  readonly parts: readonly (string | UrlPart)[];
}

export interface UrlOptions {
  readonly baseUrl: UrlTemplate | undefined;
  readonly url: UrlTemplate;
  readonly allow: readonly UrlPermission[];
}

const ABSOLUTE = /^\s*https?:\/\//i;
const HAS_PATH = /^\s*https?:\/\/[^/]+\//i;
const DOT_SEGMENT = /^[^?#]*\/(?:\.|%2e){1,2}(?:[/?#]|$)/i;
const HOST_LABELS = /^[\w.-]+(?::\d+)?$/;

/** A scope that fails when it is read. Trusted expressions get it in place of the message. */
export const NO_MESSAGE = new Proxy({} as Scope, {
  get() {
    throw new Failure('unsafe', 'The message cannot choose this part of a URL.');
  },
});

/** Percent-encodes all but the unreserved characters of RFC 3986. */
function encode(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

function notCallable(): Failure {
  const remedy = 'Start `url`, or else `baseUrl`, with `https://` or `http://` and a host.';
  return new Failure('malformed', `This is not a URL that can be called. ${remedy}`);
}

function inHost(value: Value, allow: readonly UrlPermission[]): string {
  if (!allow.includes('anyHost')) {
    const remedy =
      'Put a `/` before the expression, or add `allow: publicHost` or `allow: anyHost`.';
    throw new Failure('unsafe', `The message would choose the host. ${remedy}`);
  }
  if (HOST_LABELS.test(toText(value))) return toText(value);
  throw new Failure('unsafe', 'The value for the host is not a host name.');
}

function inPath(value: Value, allow: readonly UrlPermission[]): string {
  if (allow.includes('anyPath')) return toText(value).split('/').map(encode).join('/');
  if (value !== '' && value !== null && isScalar(value)) return encode(toText(value));
  // An empty value is refused, because `DELETE /orders/` may well delete every order.
  const found = value === '' ? 'empty' : describeType(value);
  throw new Failure('unsafe', `A value in the path is ${found}, so it would name something else.`);
}

/** Appends a template to `start`, escaping each value for the place that the text has reached. */
function fill(
  start: string,
  { parts }: UrlTemplate,
  allow: readonly UrlPermission[],
  scope: Scope,
) {
  let text = start;
  for (const part of parts) {
    if (typeof part === 'string') {
      text += part;
      continue;
    }
    if (/[?#]/.test(text)) text += encode(toText(part.evaluate(scope)));
    else if (HAS_PATH.test(text)) text += inPath(part.evaluate(scope), allow);
    else if (!part.fromMessage) text += toText(part.evaluate(NO_MESSAGE));
    else if (text === '' && allow.includes('anyHost')) text += toText(part.evaluate(scope));
    else if (text === '' || ABSOLUTE.test(text)) text += inHost(part.evaluate(scope), allow);
    else throw notCallable();
  }
  if (DOT_SEGMENT.test(text) && !allow.includes('anyPath')) {
    const remedy = 'If that is meant, add `allow: anyPath`.';
    throw new Failure('unsafe', `A segment \`.\` or \`..\` would climb the path. ${remedy}`);
  }
  return text;
}

function parse(text: string, base?: URL): URL {
  const url = URL.parse(text, base?.href);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw notCallable();
}

/** The base as a folder: its path ends in one slash, and it has no query. */
function folderOf(base: URL): URL {
  const folder = new URL(base);
  folder.pathname = `${base.pathname.replace(/(?<!\/)\/+$/, '')}/`;
  folder.search = '';
  folder.hash = '';
  return folder;
}

interface Base {
  readonly text: string;
  readonly base: URL;
  readonly folder: URL;
}

const lastBases = new WeakMap<UrlTemplate, Base>();

/** Caches the last base, as most never vary. Callers must not change the URLs that it gives. */
function baseOf(template: UrlTemplate, allow: readonly UrlPermission[], scope: Scope): Base {
  const text = fill('', template, allow, scope);
  const last = lastBases.get(template);
  if (last?.text === text) return last;
  const base = parse(text);
  const made = { text, base, folder: folderOf(base) };
  lastBases.set(template, made);
  return made;
}

function isBelow(url: URL, folder: URL, allow: readonly UrlPermission[]): boolean {
  return allow.includes('anyPath') || `${url.pathname}/`.startsWith(folder.pathname);
}

/** Checks a whole URL that the message gave, such as a link. It is encoded already. */
function followLink(link: string, folder: URL | undefined, allow: readonly UrlPermission[]): URL {
  if (link.trim() === '') throw new Failure('unsafe', 'The value for the URL is empty.');
  const url = parse(link, folder);
  if (!folder || allow.includes('anyHost')) return url;
  if (url.origin === folder.origin && isBelow(url, folder, allow)) return url;
  throw new Failure('unsafe', 'The URL that the message gave is not under `baseUrl`.');
}

function addQuery(url: URL, query: string): URL {
  if (query) url.search = url.search ? `${url.search}&${query}` : query;
  return url;
}

/** Adds the parameters of `from` that are wanted and that the URL lacks, as they were written. */
export function keepingQuery(url: URL, from: URL, isWanted: (name: string) => boolean): URL {
  if (url.origin !== from.origin) return url;
  const missing = from.search
    .slice(1)
    .split('&')
    .filter((pair) => {
      const [name] = new URLSearchParams(pair).keys();
      return name !== undefined && isWanted(name) && !url.searchParams.has(name);
    });
  return addQuery(url, missing.join('&'));
}

/** The names in the query of `baseUrl`, which every call under it carries. */
export function baseParameters({ baseUrl, allow }: UrlOptions, scope: Scope): string[] {
  return baseUrl ? [...baseOf(baseUrl, allow, scope).base.searchParams.keys()] : [];
}

export function assemble({ baseUrl, url, allow }: UrlOptions, scope: Scope): URL {
  const { base, folder } = baseUrl ? baseOf(baseUrl, allow, scope) : {};
  const [first = '', ...rest] = url.parts;
  if (typeof first === 'object' && first.fromMessage) {
    const tail = rest.map((part) =>
      typeof part === 'string' ? part : encode(toText(part.evaluate(scope))),
    );
    const link = followLink(toText(first.evaluate(scope)) + tail.join(''), folder, allow);
    return base ? keepingQuery(link, base, () => true) : link;
  }
  if (!base || !folder) return parse(fill('', url, allow, scope));

  const lead = typeof first === 'string' ? first : toText(first.evaluate(NO_MESSAGE));
  if (ABSOLUTE.test(lead)) {
    const remedy = 'Remove `baseUrl`, or write only a path in `url`.';
    throw new Failure('malformed', `Both \`url\` and \`baseUrl\` name a host. ${remedy}`);
  }
  const isBase = url.parts.length === 0 || lead.startsWith('?');
  const start = isBase ? base.href.replace(/[?#].*/, '') : folder.href;
  const parts = [lead.replace(/^\//, ''), ...rest];
  return addQuery(parse(fill(start, { ...url, parts }, allow, scope)), base.search.slice(1));
}

function pairsOf(query: ValueMap): string[] {
  return Object.entries(query).flatMap(([name, value]) => {
    const items = (isList(value) ? value : [value]).filter((item) => item !== null);
    const key = encode(name);
    spend(key.length * items.length);
    return items.map((item) => `${key}=${encode(toText(item))}`);
  });
}

/** Adds parameters to the query. Null is left out, and a list repeats the name. */
export function withQuery(url: URL, query: ValueMap): URL {
  return addQuery(url, limited(pairsOf, query).join('&'));
}

/** Replaces one parameter, and leaves the rest of the query as it was written. */
export function replacingInQuery(url: URL, name: string, value: Value): URL {
  const pairs = url.search.slice(1).split('&');
  url.search = pairs.filter((pair) => pair && !new URLSearchParams(pair).has(name)).join('&');
  return withQuery(url, { [name]: value });
}

/** Resolves a link against the last page, and checks that it is safe to send credentials to. */
export function nextPageUrl(link: string, from: URL, address: UrlOptions, scope: Scope): URL {
  const { baseUrl, allow } = address;
  const url = parse(link, from);
  const first = assemble(address, scope);
  if (first.protocol === 'https:' && url.protocol !== 'https:') {
    throw new Failure('unsafe', 'The next page is not on HTTPS.');
  }
  if (allow.includes('anyHost')) return url;
  const folder = baseUrl && baseOf(baseUrl, allow, scope).folder;
  if (url.origin === first.origin && (!folder || isBelow(url, folder, allow))) return url;
  const [place, permission] =
    url.origin === first.origin ? ['outside `baseUrl`', 'anyPath'] : ['on another host', 'anyHost'];
  throw new Failure(
    'unsafe',
    `The next page is ${place}. To follow it, add \`allow: ${permission}\`.`,
  );
}
