import { unescape as percentDecode } from 'node:querystring';
import { Failure } from '../../../core/failure.ts';
import { describeType, isMap, member, type Value, withMember } from '../../../core/value.ts';
import {
  bodyFormats,
  contentTypeOf,
  mediaTypes,
  usualFormat,
  type Written,
  writeBody,
} from '../../../formats/body.ts';
import * as option from '../../../kit/options.ts';
import type { Scope } from '../../../language/expression/expression.ts';
import { toText, valueTemplate } from '../../../language/expression/template.ts';
import { bodyFields } from '../../../language/options/bodies.ts';
import type { Place, Read } from '../../../language/options/option.ts';
import { child, keysOf } from '../../../language/yaml/node.ts';
import { ACCEPT_ENCODING } from '../../../network/http-client/body.ts';
import type { HttpCall } from '../../../network/http-client/call.ts';
import { auth, basic } from '../../http/auth.ts';
import { type ConnectionDefaults, METHODS, VARIABLES } from '../../http/client.ts';
import { accept, answers, retryAfter } from '../../http/status.ts';
import {
  assemble,
  baseParameters,
  keepingQuery,
  replacingInQuery,
  withQuery,
} from '../../http/url.ts';
import { checkUrl, permissions, urlTemplate } from '../../http/url-options.ts';
import { circuitBreaker } from './breaker.ts';
import { type PageParameter, type Paging, paginate } from './paginate.ts';

const BODIES = ['json', 'form', 'xml', 'ndjson', 'multipart', 'body'] as const;
const CREDENTIAL = /(?:key|token|secret|password|auth|(?:app|client)[-_]?id)$/i;

/** Refuses a key that would have no effect. */
function checkPaging(paging: Paging | undefined, { node, refuse }: Place): void {
  const needs = [
    ['eachItem', ['paginate']],
    ['as', ['eachItem']],
    ['concurrency', ['eachItem']],
    ['paginate', ['into', 'eachItem']],
    ['paginate', paging?.in && paging.in !== 'query' ? [paging.in] : ['url']],
  ] as const;
  const written = new Map(keysOf(node));
  for (const [key, wanted] of needs) {
    if (!written.has(key) || wanted.some((other) => written.has(other))) continue;
    const names = wanted.map((name) => `\`${name}\``).join(' or ');
    const message = `\`${key}\` needs ${names} beside it.`;
    refuse({ at: written.get(key), code: 'missing-key', message, remedy: `Add ${names}.` });
  }
}

export const options = option
  .object('Calls an HTTP service, and sets `headers.httpStatus`.', {
    connection: option
      .connection<ConnectionDefaults>(
        'http',
        'Gives the `baseUrl`, credentials, headers and rate limit.',
      )
      .optional(),
    method: option.choice('GET unless set, or POST if there is a body.', METHODS).optional(),
    baseUrl: urlTemplate('Put before `url`. It may have a path.', VARIABLES).optional(),
    url: urlTemplate('The URL, or the part after `baseUrl`.', VARIABLES),
    query: option
      .valueMap('Added to the URL. Null is left out, and a list repeats the name.', VARIABLES)
      .optional(),
    headers: option.httpHeaders('Headers of the request.', VARIABLES).optional(),
    auth: auth.optional(),
    json: option.value('A body, sent as JSON.', VARIABLES).optional(),
    form: option.value('A map, sent as a form. Nested keys get brackets.', VARIABLES).optional(),
    xml: option.value('A map, sent as XML.', VARIABLES).optional(),
    ndjson: option.value('A list, sent as one line of JSON for each item.', VARIABLES).optional(),
    multipart: option
      .value('A map, sent as a form. A file is `{filename, type, content}`.', VARIABLES)
      .optional(),
    body: option
      .template('A body, sent as text or bytes. Nothing is escaped.', VARIABLES)
      .refine(valueTemplate)
      .optional(),
    answers: answers.optional(),
    responseFormat: option
      .choice('How the answer is read, whatever its type says.', bodyFormats)
      .optional(),
    ...bodyFields,
    accept: accept.default('2xx'),
    failWhen: option
      .condition(
        'Fails on an accepted answer or page, judging by `answer`, which is `{status, headers, body}`.',
        ['answer'],
      )
      .optional(),
    paginate: paginate.optional(),
    as: option.target('Where `eachItem` finds the item, if not in `payload`.').optional(),
    eachItem: option
      .steps('Run for each item, with one page in memory at a time.', 'copy')
      .optional(),
    concurrency: option
      .integer('How many items at once, if not one.', { minimum: 1, maximum: 1000 })
      .optional(),
    into: option
      .target('Takes the answer as `{status, headers, body}`, or with `paginate` the items.')
      .optional(),
    timeout: option
      .duration('For the whole call or page, with its redirects and body.')
      .default('30s'),
    maxResponseSize: option
      .size('The most that an answer holds, once decompressed.')
      .default('8MiB'),
    maxRedirects: option.integer('How many to follow.', { minimum: 0, maximum: 20 }).default(5),
    retryAfter: retryAfter.default({}),
    circuitBreaker: circuitBreaker.default({}),
    allow: permissions.optional(),
  })
  .refine(({ allow = [], ...read }, place) => {
    const defaults = read.connection?.options;
    for (const [at, key] of BODIES.entries()) option.exclude(key, BODIES.slice(at + 1), place);
    checkPaging(read.paginate, place);
    option.exclude('connection', ['auth', ...(defaults?.baseUrl ? ['baseUrl'] : [])], place);
    const baseUrl = read.baseUrl ?? defaults?.baseUrl;
    if (defaults || !read.connection) checkUrl({ ...read, baseUrl, allow }, place);
    const waits = child(place.node, 'retryAfter') ? read : (defaults ?? read);
    const sends = BODIES.find((key) => read[key]);
    const method = read.method ?? (sends ? 'POST' : 'GET');
    const answers =
      read.answers ?? (read.responseFormat ? undefined : defaults?.answers) ?? 'anything';
    return { ...read, answers, baseUrl, retryAfter: waits.retryAfter, allow, sends, method };
  });

export type HttpOptions = Read<typeof options>;

function withNested(holder: Value, [key, ...rest]: readonly string[], value: Value): Value {
  if (key === undefined) return value;
  if (holder === null || isMap(holder))
    return withMember(holder, key, withNested(member(holder, key) ?? null, rest, value));
  throw new Failure('mapping', `The page's parameter would be inside ${describeType(holder)}.`);
}

function bodyOf(read: HttpOptions, scope: Scope, parameter?: PageParameter): Partial<Written> {
  const { sends } = read;
  if (!sends) return {};
  const value = read[sends]?.(scope) ?? null;
  if (sends === 'body') {
    const content = value instanceof Uint8Array ? value : toText(value);
    return writeBody(usualFormat(content), content);
  }
  if (!parameter || parameter.in === 'query') return writeBody(sends, value);
  const path = sends === 'json' ? parameter.name.split('.') : [parameter.name];
  return writeBody(sends, withNested(value, path, parameter.value));
}

/**
 * Chooses the parameters of the first request that are added to a link. Services leave the API key
 * out of their links, but some refuse a link to which a filter has been added again.
 */
function keptParameters(read: HttpOptions, scope: Scope): (name: string) => boolean {
  const named = read.paginate?.keepQuery;
  const base = baseParameters(read, scope);
  return (name) => base.includes(name) || (named?.includes(name) ?? CREDENTIAL.test(name));
}

/** What a page changes in the request. A `url` has been checked already. */
interface PageOverrides {
  readonly url?: URL;
  readonly parameter?: PageParameter;
}

export function prepare(
  read: HttpOptions,
  scope: Scope,
  traceparent: string | undefined,
  { url: given, parameter }: PageOverrides = {},
): HttpCall {
  const own = withQuery(assemble(read, scope), read.query?.(scope) ?? {});
  const url =
    parameter?.in === 'query'
      ? replacingInQuery(own, parameter.name, parameter.value)
      : given
        ? keepingQuery(given, own, keptParameters(read, scope))
        : own;
  const { type, content: body = null } = bodyOf(read, scope, parameter);
  const { username, password } = own;
  const inUrl = (username || password) && basic(percentDecode(username), percentDecode(password));
  const authorization = read.auth?.authorization?.(scope) ?? inUrl;
  // The test comes first because setting each of these properties parses the URL again.
  if (/[@#]/.test(url.href)) Object.assign(url, { username: '', password: '', hash: '' });
  const headers: Record<string, string> = {
    'user-agent': 'forgetme-engine',
    accept: `${mediaTypes[read.responseFormat ?? (read.xml ? 'xml' : 'json')]}, */*;q=0.8`,
    'accept-encoding': ACCEPT_ENCODING,
    ...(traceparent && { traceparent }),
    ...(type && { 'content-type': type }),
    ...(authorization && { authorization }),
    ...read.connection?.options?.headers?.(scope),
    ...read.headers?.(scope),
  };
  if (type) headers['content-type'] = contentTypeOf(type, headers['content-type']);
  return { method: read.method, url, headers, body, onlyPublic: read.allow.includes('publicHost') };
}
