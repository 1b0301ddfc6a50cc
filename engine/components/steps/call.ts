import type { Value } from '../../core/value.ts';
import { descend } from '../../kit/branches.ts';
import { fork, type Handler } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { child, keysOf } from '../../language/yaml/node.ts';

const options = option
  .object('Runs a sub-flow, and goes on with what it returns.', {
    flow: option.flow('The sub-flow.'),
    with: option.valueMap('A value for each of its `params`.').optional(),
    payload: option.value("The payload that it gets, if not the message's own.").optional(),
    into: option
      .target('Takes the payload that it returns; the rest of the message then stays as it was.')
      .optional(),
    collect: option
      .target('In place of `into`, takes a list of all that it returns: none, one or many.')
      .optional(),
  })
  .refine((read, place) => {
    const { node, reader } = place;
    option.exclude('into', ['collect'], place);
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
    'parts. With `collect` the message goes on once in any case, when all parts have finished. ' +
    "The sub-flow sees none of the caller's variables, and changes none.",
  example: `
- call:
    flow: price-order
    payload: \${{ payload.lines }}
    into: vars.price`,
  build({ flow: name, with: given, payload, into, collect }, { flow, origin }) {
    const called = flow(name);
    const call: Handler = (exchange, next) => {
      const argument = fork(exchange);
      if (payload) argument.payload = payload(exchange);
      return descend(called, origin, argument, next, given?.(exchange));
    };
    if (collect) {
      return {
        async each(exchange) {
          const payloads: Value[] = [];
          await call(exchange, (returned) => void payloads.push(returned.payload));
          collect(exchange, payloads);
        },
      };
    }
    if (!into) return { route: call };
    return {
      route: (exchange, next) =>
        call(exchange, (returned) => {
          const result = fork(exchange, returned.id);
          result.items = returned.items;
          into(result, returned.payload);
          return next(result);
        }),
    };
  },
});
