import { toFailure } from '../../core/failure.ts';
import { defineStep } from '../../kit/step.ts';
import { callerOf } from './http/caller.ts';
import { paged } from './http/paged.ts';
import { options } from './http/request.ts';

export default defineStep({
  name: 'http',
  kind: 'adapter',
  needs: ['no-transaction'],
  options,
  effect: ({ method }) => (['GET', 'HEAD', 'OPTIONS'].includes(method) ? 'read' : 'write'),
  details: `The payload stays as it is. With \`into\`, a JSON or form body is parsed, and so is XML \
in answer to \`xml\`. Any other is text, or bytes if it is not text, unless \`responseFormat\` says \
how to [read it](../values.md#bodies). No body is null. Header names are in lower case.

A network failure, a timeout, 408, 429, 5xx and an open circuit are transient, and \`Retry-After\` \
is honoured. Any other status that is not accepted is permanent. Each step has its own circuit for \
each host and \`circuitBreaker.key\`, in each process.

Some services report an error inside a 200. \`failWhen: has(answer.body.errors)\` makes that a \
permanent failure with the code \`http-answer\`, unless the step's \`transientWhen\` holds.

Expressions can use \`idempotencyKey\`, a UUID that is the same on every attempt and replay of \
this call, and different for every other call. Within a \`split\` or \`forEach\` it depends on the item.

Values in the URL are percent-encoded. A message cannot choose the host, climb the path or leave \
a part of it empty, unless \`allow\` says so:

| \`allow\` | A message may |
|---|---|
| \`wholeUrl\` | give a ready-made URL, such as a link to the next page, under \`baseUrl\` |
| \`publicHost\` | give the whole URL, if its host has [only public addresses](../webhooks.md#which-addresses-are-called). That host gets the call's credentials. |
| \`anyHost\` | choose any host, on your own network too. That host gets the call's credentials. |
| \`anyPath\` | put \`/\`, \`..\` or nothing into the path |

A redirect to another origin is followed only as a GET or HEAD, without credentials or the flow's \
own headers, and never from HTTPS to HTTP. A call that writes follows 307 and 308 unchanged and \
303 as a GET; 301 and 302 fail it.

With \`paginate\`, \`into\` takes the list of all items, or of the payloads that \`eachItem\` ends with. \
As in \`forEach\`, an item that fails stops no other. Each page has its own \`idempotencyKey\` and its \
own tries of the step's \`retry\`, and counts against the \`throttle\` steps directly before. A \
queue's retry starts from the first page. A next page must be on the same host, and under \`baseUrl\`, \
unless \`allow\` says otherwise, and it keeps the query of \`baseUrl\`. An accepted status that is not \
2xx means that there is no list, or that a count has passed its end.

A cursor or a link may stay the same while the items move on, and an empty page then ends the list. \
If an answer is lost on the way through such a list, the message fails as transient, since a page \
may have been skipped. Items that come round again fail the message, and so does a page with no \
list where \`items\` points, unless \`itemsOptional\` is set. In XML, one element where a path expects \
a list is a list of one, and \`more\` reads \`true\`, \`false\`, \`1\` and \`0\`.`,
  example: `
- http:
    method: PUT
    baseUrl: https://carrier.example/v2
    url: /shipments/\${{ payload.id }}
    headers:
      idempotency-key: \${{ idempotencyKey }}
    json:
      weight: \${{ payload.weight }}
    into: vars.shipment
- http:
    url: https://carrier.example/v2/depots
    paginate: { type: cursor, items: "$.data[*]", next: $.meta.next, param: after }
    into: vars.depots`,
  build(read, context) {
    if (read.paginate) return paged(read.paginate, read, context);
    const call = callerOf(read, context);
    return {
      async each(exchange) {
        const { status, headers, body } = await call(exchange);
        try {
          read.into?.(exchange, { status, headers, body });
        } catch (error) {
          // The call has been made, so a durable flow must not take this step for one that was not.
          throw toFailure(error).with({ unanswered: true });
        }
      },
    };
  },
});
