import { STATUS_CODES } from 'node:http';
import { SAFE_METHODS } from '../../components/guards/sign-in-redirect.ts';
import { periodText } from '../../components/sources/http/quota.ts';
import { formatSize } from '../../core/duration.ts';
import { groupBy } from '../../core/group.ts';
import type { ValueMap } from '../../core/value.ts';
import { identityOf } from '../../formats/json/json.ts';
import { type Context, isUnder, type Operation } from './context.ts';
import { type PossibleReply, repliesOf } from './replies.ts';
import { type Access, isHandshake } from './security.ts';

export const PROBLEM = {
  description: 'An RFC 9457 problem document.',
  type: 'object',
  required: ['type', 'title', 'status', 'detail'],
  properties: {
    type: { type: 'string' },
    title: { type: 'string' },
    status: { type: 'integer' },
    detail: { type: 'string' },
  },
};

const RATE_HEADERS = ['ratelimit-limit', 'ratelimit-remaining', 'ratelimit-reset'];
const MEANINGS = new Map([
  ['ratelimit-limit', "The calls that the caller's quota allows in one period."],
  ['ratelimit-remaining', 'The calls that are left in this period.'],
  ['ratelimit-reset', 'The seconds until the next period starts.'],
  ['idempotent-replayed', 'It is `true` if this is the stored reply of an earlier request.'],
]);

const problem = (status: number, description: string, ...headers: string[]): PossibleReply => ({
  status,
  description,
  headers,
  content: 'problem',
});

/** Lists the refusals that come before the flow's first step, other than those of the guard. */
function refusalsOf({ route, method }: Operation, takesBody: boolean): PossibleReply[] {
  const { quota, idempotency, stream, maxBodySize } = route;
  const refusals: PossibleReply[] = [];
  if (takesBody) refusals.push(problem(413, `The body is over ${formatSize(maxBodySize)}.`));
  if (takesBody && !stream) {
    refusals.push(
      problem(400, 'The body cannot be read.'),
      problem(415, 'The type or the encoding of the body is not accepted.'),
    );
  }
  if (idempotency && !SAFE_METHODS.includes(method)) {
    refusals.push(
      problem(400, `The idempotency key is ${idempotency.required ? 'missing or ' : ''}unusable.`),
      problem(409, 'The first request with this idempotency key is still running.', 'retry-after'),
      problem(422, 'This idempotency key was used for a different request.'),
    );
  }
  if (quota) {
    const text = `The caller's quota for ${periodText(quota.per)} is used up.`;
    refusals.push(problem(429, text, 'retry-after', ...RATE_HEADERS));
  }
  return refusals;
}

const distinct = <T>(items: readonly T[]) => [...new Set(items)];

function contentOf(replies: readonly PossibleReply[], problems: ValueMap): ValueMap {
  const bodies = replies.flatMap(({ content }) =>
    content && content !== 'problem' ? [content] : [],
  );
  const content = [...groupBy(bodies, ([type]) => type)].map(([type, some]) => {
    const schemas = [...new Map(some.map(([, each]) => [identityOf(each), each])).values()];
    // A body of unknown type may be sent as this one, and then need not have its schema.
    const isOpen = schemas.some((each) => !each.type) || bodies.some(([each]) => each === '*/*');
    return [type, isOpen ? {} : { schema: schemas.length > 1 ? { anyOf: schemas } : schemas[0] }];
  });
  const hasProblems = replies.some(({ content }) => content === 'problem');
  return { ...(hasProblems && problems), ...Object.fromEntries(content) };
}

/** An `errorPage` gives browsers a page in place of a problem document. */
function hasErrorPage({ route }: Operation, { graph }: Context): boolean {
  return [...graph.flows.values()].some(({ source }) => {
    const { path = '' } = source?.type === 'errorPage' ? (source.options as { path: string }) : {};
    return path !== '' && isUnder(route.path, path);
  });
}

export function responsesOf(
  operation: Operation,
  { refusals = {}, redirects }: Access,
  takesBody: boolean,
  context: Context,
): ValueMap {
  const { flow, route, method } = operation;
  const added = [
    ...(route.quota ? RATE_HEADERS : []),
    ...(route.idempotency && !SAFE_METHODS.includes(method) ? ['idempotent-replayed'] : []),
  ];
  const own: PossibleReply[] = isHandshake(route.auth, method)
    ? [{ status: 200, description: 'A handshake.', content: ['text/plain', {}] }]
    : [
        ...repliesOf(flow, context).map((reply) =>
          (reply.status ?? 0) < 400
            ? { ...reply, headers: [...(reply.headers ?? []), ...added] }
            : reply,
        ),
        ...refusalsOf(operation, takesBody),
      ];
  const replies: PossibleReply[] = [
    ...own,
    ...Object.entries(refusals).map(([status, text]) => problem(Number(status), text)),
    ...(redirects ? [{ status: 303, description: 'Sign in first.', headers: ['location'] }] : []),
    problem(503, 'The request was not accepted, and can be sent again later.', 'retry-after'),
    { status: undefined, description: 'Any other reply.', content: 'problem' },
  ];
  const problems = {
    'application/problem+json': { schema: context.schemas.define('Problem', PROBLEM) },
    ...(hasErrorPage(operation, context) && { 'text/html': {} }),
  };
  // A status that is worked out can be any of those that are listed.
  const floating = own.filter(({ status }) => status === undefined);

  const responses = [...groupBy(replies, ({ status }) => status)].map(([status, some]) => {
    const texts = distinct(some.flatMap(({ description }) => description ?? []));
    const names = distinct(some.flatMap(({ headers = [] }) => headers));
    const headers = names.map((name) => {
      const description = MEANINGS.get(name);
      return [name, { ...(description && { description }), schema: { type: 'string' } }];
    });
    const isBodiless = method === 'HEAD' || status === 204 || status === 304;
    const content = isBodiless ? {} : contentOf([...some, ...floating], problems);
    const response = {
      description: describe(status, texts, some),
      ...(names.length > 0 && { headers: Object.fromEntries(headers) }),
      ...(Object.keys(content).length > 0 && { content }),
    };
    return [status ?? 'default', response];
  });
  return Object.fromEntries(responses);
}

/** The causes that are known are given as examples, since there may be others. */
function describe(status: number | undefined, texts: string[], replies: readonly PossibleReply[]) {
  if (status === undefined) return texts.join(' ');
  const title = STATUS_CODES[status] ?? `Status ${status}`;
  if (texts.length === 0) return title;
  if (replies.every(({ description }) => description === texts[0])) return `${title}. ${texts[0]}`;
  return `${title}. The causes include:\n\n${texts.map((text) => `- ${text}`).join('\n')}`;
}
