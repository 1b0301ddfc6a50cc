import { METHODS } from '../../components/http/client.ts';
import { tickMessage } from '../../components/sources/schedule/ticks.ts';
import { toFailure } from '../../core/failure.ts';
import { createMessage } from '../../core/message.ts';
import { stringifyForm } from '../../formats/form.ts';
import { checkArguments } from '../../graph/check-calls.ts';
import { type Done, type Exchange, end } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { startExchange } from '../../kit/source.ts';
import type { Scope } from '../../language/expression/expression.ts';
import type { ReadFields } from '../../language/options/collections.ts';
import { deprecationOf } from '../../language/project/deprecated.ts';
import { child, keysOf } from '../../language/yaml/node.ts';
import { instanceQueue } from '../../queues/instances/wake-ups.ts';
import { contentFields, contentOf } from './body.ts';
import { nameOf, type TestReader } from './names.ts';
import { bodyValue, failureValue } from './observed.ts';
import type { Input, Sandbox } from './sandbox.ts';
import { cancel, signal } from './signals.ts';
import { webhook } from './webhook.ts';

const request = option
  .object('An HTTP request, through the real route and guard. Cookies are kept.', {
    method: option.choice('`POST` if there is a body, and otherwise `GET`.', METHODS).optional(),
    path: option.textTemplate('The path, or a link that starts with the public URL.'),
    query: option.valueMap('Parameters to add to the path.').optional(),
    ...contentFields,
  })
  .refine((read, place): Input => {
    const content = contentOf(read, place, 'application/json');
    return async (sandbox, scope) => {
      const made = content(scope);
      const path = read.path(scope);
      const query = read.query
        ? (path.includes('?') ? '&' : '?') + stringifyForm(read.query(scope))
        : '';
      const method = read.method ?? (made.bytes ? 'POST' : 'GET');
      sandbox.observed.reply = await sandbox.request(method, path + query, made);
    };
  });

const messageFields = {
  payload: option.value('The payload.').default(null),
  headers: option.valueMap('The headers.').default({}),
};

async function inject(
  name: string,
  { payload, headers }: ReadFields<typeof messageFields>,
  { services, observed }: Sandbox,
  scope: Scope,
  run: (exchange: Exchange) => Done,
): Promise<void> {
  const message = createMessage(payload(scope), headers(scope), services.now());
  try {
    await run(startExchange(name, message));
  } catch (error) {
    observed.failures.push(failureValue(toFailure(error)));
  }
}

const send = option
  .object('A message on a channel.', { to: nameOf('channel', 'The channel.'), ...messageFields })
  .refine(
    (read): Input =>
      (sandbox, scope) =>
        inject(read.to, read, sandbox, scope, sandbox.services.channel(read.to)),
  );

const call = option
  .object("A message for the steps of a flow, or of a provider's operation.", {
    flow: nameOf('flow', 'The flow, or `provider/operation`. A durable flow begins an instance.'),
    with: option.valueMap('A value for each of its `params`.').default({}),
    request: option
      .valueMap('What it sees as `request`, with no route or guard passed.')
      .optional(),
    ...messageFields,
  })
  .refine((read, { node, reader }): Input => {
    const called = (reader as TestReader).graph?.flows.get(read.flow);
    if (called)
      checkArguments(called, new Map(keysOf(child(node, 'with'))), node.at, reader.report);
    return (sandbox, scope) => {
      sandbox.outputFlow = read.flow;
      const run = sandbox.services.flow(read.flow);
      return inject(read.flow, read, sandbox, scope, async (exchange) => {
        exchange.vars = read.with(scope);
        exchange.request = read.request?.(scope) ?? null;
        await run(exchange, end);
        if (!read.request) return;
        const { status, headers = {}, body = '' } = exchange.delivery.reply ?? { status: 204 };
        const content = typeof body === 'string' || Buffer.isBuffer(body) ? body : '';
        sandbox.observed.reply = {
          status,
          headers,
          body: bodyValue(content, headers['content-type']),
          text: String(content),
        };
      });
    };
  });

const tick = nameOf('flow', 'Fires the `schedule` or `start` source of this flow once.').refine(
  (flow, { reader, refuse }): Input => {
    const { graph } = reader as TestReader;
    const from = graph?.flows.get(flow)?.from;
    const deprecated = deprecationOf(flow, graph?.project.components ?? []);
    if (from === undefined && deprecated !== undefined) return async () => {};
    if (graph && from !== 'schedule' && from !== 'start') {
      refuse({
        code: 'invalid-value',
        message: `\`${flow}\` has no \`schedule\` or \`start\` source.`,
        remedy: `Write \`call: { flow: ${flow} }\` to run its steps.`,
      });
    }
    return async ({ deliverers, services }) => {
      const now = services.now();
      const message = from === 'start' ? createMessage(null, {}, now) : tickMessage(now, flow);
      // The sandbox has already added any failure to `observed.failures`.
      await deliverers
        .get(flow)?.(message)
        .catch(() => {});
    };
  },
);

const advance = option
  .duration(
    'Moves the clock on. Retries, timeouts and the ends of waits that fall due on the way happen.',
  )
  .refine(
    (milliseconds): Input =>
      (sandbox) =>
        sandbox.advance(milliseconds),
  );

const replay = option
  .text(
    'Sends the dead letters of this channel back to it, or replays the failed instances of this durable flow.',
  )
  .refine((name, { node, reader }): Input => {
    const flows = [...((reader as TestReader).graph?.flows.values() ?? [])];
    const flow = flows.find(
      (each) => each.durable && [each.name, instanceQueue(each.name)].includes(name),
    );
    // A flow may have the name of a channel, and the letters of both are then replayed.
    const channels = flow
      ? [name, instanceQueue(flow.name)]
      : [nameOf('channel', '', 'queue').read(node, reader)];
    return async ({ queues }) => {
      for (const channel of channels) await queues.deadLetters.replay({ channel });
    };
  })
  .labelled('channel or flow');

export const inputFields = {
  request: request.optional(),
  webhook: webhook.optional(),
  send: send.optional(),
  call: call.optional(),
  tick: tick.optional(),
  signal: signal.optional(),
  cancel: cancel.optional(),
  advance: advance.optional(),
  replay: replay.optional(),
};
