// The inputs `signal` and `cancel`.
import { randomUUID } from 'node:crypto';
import type { Value } from '../../core/value.ts';
import { whyNeverTaken } from '../../graph/awaited-events.ts';
import * as option from '../../kit/options.ts';
import { child } from '../../language/yaml/node.ts';
import { hashOfKey, openSignals, SIGNAL_LIFE } from '../../queues/instances/signals.ts';
import { CANCEL } from '../../queues/instances/statements.ts';
import { sealValue } from '../../storage/encoding/body.ts';
import { nameOf, type TestReader } from './names.ts';
import type { Input, Sandbox } from './sandbox.ts';

const addressFields = {
  flow: nameOf('flow', 'The durable flow.').refine((name, { reader, refuse }) => {
    const flow = (reader as TestReader).graph?.flows.get(name);
    if (!flow || flow.durable?.key) return name;
    const lack = flow.durable ? 'has no `key`' : 'is not durable';
    return refuse({
      code: 'bad-signal',
      message: `\`${name}\` ${lack}, so no instance of it could be found.`,
      remedy: 'Name a flow that has `durable: { key: … }`.',
    });
  }),
  key: option.value('The key of its instance.'),
};

async function send({ services }: Sandbox, flow: string, key: Value, event: string, value: Value) {
  const { keyring } = services;
  await services.shared(openSignals).send({
    flow,
    key: hashOfKey(flow, key, keyring),
    event,
    body: event === CANCEL ? null : sealValue(value, keyring),
    keep: SIGNAL_LIFE,
    receipt: randomUUID(),
  });
}

export const signal = option
  .object('An event for an instance of a durable flow, as a `signal` step would send it.', {
    ...addressFields,
    event: option.text('The event, which a `wait` of that flow names.'),
    value: option.value('What the `wait` gets with it.').default(null),
  })
  .refine(({ flow, key, event, value }, { node, reader, refuse }): Input => {
    const plan = (reader as TestReader).graph?.flows.get(flow);
    const problem =
      event === CANCEL
        ? { message: 'The event has no name.', remedy: 'Name it, as in `paid`.' }
        : plan && whyNeverTaken(plan, event);
    if (problem) refuse({ at: child(node, 'event')?.at, code: 'bad-signal', ...problem });
    return (sandbox, scope) => send(sandbox, flow, key(scope), event, value(scope));
  });

export const cancel = option
  .object('Cancels an instance of a durable flow, as a `cancel` step would.', addressFields)
  .refine(
    ({ flow, key }): Input =>
      (sandbox, scope) =>
        send(sandbox, flow, key(scope), CANCEL, null),
  );
