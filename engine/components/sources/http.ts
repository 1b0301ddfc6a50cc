import { bodyFormats } from '../../formats/body.ts';
import * as option from '../../kit/options.ts';
import { defineSource } from '../../kit/source.ts';
import type { Read } from '../../language/options/option.ts';
import { callerOption, checkCaller } from './http/caller.ts';
import { corsOption } from './http/cors.ts';
import { buildHandler } from './http/handler.ts';
import { idempotencyOption } from './http/idempotency.ts';
import { quotaOption } from './http/quota.ts';
import { type AuthOption, fixedHeaders, routePath, serves } from './http/route.ts';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;

const optionsWith = (auth: AuthOption) =>
  option
    .object('Serves an HTTP route. The body becomes the payload.', {
      method: option.oneOrMore(option.choice('The method.', METHODS)),
      path: routePath('The path, with `:name` for a parameter.'),
      auth,
      caller: callerOption,
      quota: quotaOption,
      idempotency: idempotencyOption,
      cors: corsOption,
      headers: fixedHeaders,
      accept: option
        .oneOrMore(option.choice('The formats of body taken. Any other gets 415.', bodyFormats))
        .default('json'),
      ...option.bodyFields,
      stream: option.boolean('Leaves the body unread, for a step that streams it.').default(false),
      maxBodySize: option.size('A larger body gets 413, also once decompressed.').default('2MiB'),
      maxDepth: option
        .integer('A body nested deeper gets 400.', { minimum: 1, maximum: 512 })
        .default(128),
      bodyTimeout: option
        .duration('A slower body gets 408. A streamed one may pause this long.')
        .default('30s'),
    })
    .refine((read, place) => {
      if (read.stream)
        option.exclude(
          'stream',
          ['accept', 'maxDepth', 'charset', 'xmlLists', 'idempotency'],
          place,
        );
      checkCaller(read, place);
      serves(read.method, read.path, place);
      return read;
    });

export type HttpSourceOptions = Read<ReturnType<typeof optionsWith>>;

export default (auth: AuthOption) =>
  defineSource({
    name: 'http',
    options: optionsWith(auth),
    details:
      'Expressions see `request.method`, `.path`, `.params`, `.query`, `.headers` and `.ip`. ' +
      'None of them is stored or queued unless a step copies it into the message. ' +
      'The reply is sent when the whole flow has finished: that of `respond`, or else 204. ' +
      'A transient failure gives 503 with `Retry-After`, as does a request that would make more ' +
      'than 10,000 unanswered ones, or whose body finds no room in memory. Errors are RFC 9457 ' +
      'problem documents.\n\nA body may be compressed with gzip, deflate or br. It is read as UTF-8 unless ' +
      'it has a byte-order mark, is UTF-16 or declares a charset, or `charset` is set. Any `+json` type is JSON, and so is a body with no type. See [bodies](../values.md#bodies). ' +
      'The headers must arrive within 10 s and take at most 16 KiB. `request.ip` is taken from ' +
      '`X-Forwarded-For` only as far as `TRUSTED_PROXIES` allows.',
    example: 'http: { method: POST, path: /orders/:region }',
    build: (read, context) => ({
      routes: [
        {
          methods: read.method,
          path: read.path,
          cors: read.cors,
          handle: buildHandler(read, context),
        },
      ],
    }),
  });
