import { callFlow } from '../../kit/branches.ts';
import type { Exchange } from '../../kit/exchange.ts';
import { fork } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { child, keysOf } from '../../language/yaml/node.ts';

const options = option
  .object('Runs a sub-flow, and goes on with what it returns.', {
    flow: option.flow('The sub-flow.'),
    with: option
      .valueMap('Values for its `params`. One that has a default may be left out.')
      .optional(),
    payload: option.value("The payload that it gets, if not the message's own.").optional(),
    headers: option.valueMap("The headers that it gets, if not the message's own.").optional(),
    into: option
      .target('Takes the payload that it returns; the rest of the message then stays as it was.')
      .optional(),
  })
  .refine((read, { node, reader }) => {
    const names = new Map(keysOf(child(node, 'with')));
    reader.link({ kind: 'passes', flow: read.flow, names }, (child(node, 'flow') ?? node).at);
    return read;
  });

export default defineStep({
  name: 'call',
  kind: 'route',
  options,
  details:
    'A message that the sub-flow filters out ends there, and one that it splits returns as ' +
    "parts. The sub-flow sees none of the caller's variables, and changes none.",
  example: `
- call:
    flow: price-order
    payload: \${{ payload.lines }}
    into: vars.price`,
  build({ flow: name, with: given, payload, headers, into }, { flow, origin }) {
    const called = flow(name);
    return {
      route(exchange, next) {
        const argument = fork(exchange);
        if (payload) argument.payload = payload(exchange);
        if (headers) argument.headers = headers(exchange);
        function continueAfter(returned: Exchange) {
          if (!into) return next(returned);
          const result = fork(exchange, returned.id);
          result.items = returned.items;
          result.position = returned.position;
          into(result, returned.payload);
          return next(result);
        }
        return callFlow(called, origin, argument, continueAfter, given?.(exchange));
      },
    };
  },
});
