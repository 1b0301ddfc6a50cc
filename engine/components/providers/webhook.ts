import { member, withMember } from '../../core/value.ts';
import { bodyFormats } from '../../formats/body.ts';
import * as option from '../../kit/options.ts';
import type { Webhook } from '../../kit/provider.ts';
import type { Behaviour, StepContext } from '../../kit/step.ts';
import { bodyFields } from '../../language/options/bodies.ts';
import { Option, type Place, type Read } from '../../language/options/option.ts';
import { attempt } from '../../language/options/reader.ts';
import { digestOf } from './digest.ts';
import { compileExtraction } from './extraction.ts';
import { compileField, type EventScope, fieldOptions } from './field.ts';
import { checkMapping, fieldSetsOf, mappingFields } from './mapping.ts';
import type { RecordSchema } from './record-schema.ts';
import { recordSender } from './record-sender.ts';
import { signatureOptions } from './signature.ts';

const signatures = option.oneOrMore(signatureOptions);

export const webhookOptions = option
  .object('How the provider calls us, and what its calls mean.', {
    accept: option
      .oneOrMore(option.choice('The formats of body that it sends.', bodyFormats))
      .default('json'),
    ...bodyFields,
    // An inactive provider's secret may be unset. That must not stop its mapping being read.
    signature: new Option({
      ...signatures.parts,
      read: (node, reader) => attempt(() => signatures.read(node, reader)),
    }).optional(),
    retryStatus: option
      .integer('The status that makes it try again later.', { minimum: 400, maximum: 599 })
      .default(503),
    challenge: option.text('A query parameter that a `GET` handshake wants echoed.').optional(),
    ...mappingFields,
    eventId: fieldOptions
      .labelled(fieldOptions.parts.label, {
        description: 'What tells one event from another. Without it, a digest of the event does.',
      })
      .optional(),
  })
  .refine(checkMapping);

export function compileWebhook(
  read: Read<typeof webhookOptions>,
  schema: RecordSchema | undefined,
  { node, reader }: Pick<Place, 'node' | 'reader'>,
): Webhook {
  schema?.checkMapping(read, node, reader.report);
  const sources = fieldSetsOf(read).flatMap((fields) => [...fields.values()].flat());
  const named = [...sources, ...(read.eventId ?? [])].flatMap(({ header }) => header ?? []);
  const headers = [...new Set(named.map((name) => name.toLowerCase()))];
  const declared = read.eventId && compileField('eventId', read.eventId, 'text');

  function identify(scope: EventScope): string {
    const id = declared?.(scope);
    if (typeof id === 'string' || typeof id === 'number') return String(id);
    // Headers that the mapping reads are hashed too, since they can change what a body means.
    const headerValues = headers.map((name) => member(scope.headers, name) ?? null);
    const event = headerValues.length === 0 ? scope.event : [scope.event, ...headerValues];
    return digestOf(event);
  }

  const { accept, charset, xmlLists, signature: signatures = [], retryStatus, challenge } = read;
  const extract = compileExtraction(read, { schema, identify });
  return { accept, charset, xmlLists, signatures, retryStatus, challenge, headers, extract };
}

/** The one step of the sub-flow `provider/webhook`. */
export function webhookStep(
  provider: string,
  { extract }: Webhook,
  { meters, origin }: StepContext,
): Behaviour {
  const counter = (name: string, help: string) => meters.counter(name, help, { provider });
  const records = counter('provider_records', 'Records that webhooks gave.');
  const ignored = counter('provider_ignored_events', 'Events that a provider says to ignore.');
  const failed = counter('provider_failed_events', 'Events that could not be mapped.');
  const send = recordSender(origin, (exchange, { record, eventId = null }) => {
    exchange.payload = record;
    exchange.headers = withMember(exchange.headers, 'eventId', eventId);
  });
  return {
    route(exchange, next) {
      const extraction = extract(exchange);
      records.value += extraction.records.length;
      ignored.value += extraction.ignored;
      failed.value += extraction.failed;
      return send(extraction, exchange, next);
    },
  };
}
