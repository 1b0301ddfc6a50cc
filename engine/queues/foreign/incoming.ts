import { createHash } from 'node:crypto';
import type { Message as Delivered } from 'amqplib';
import { createMessage, deriveId, type Message } from '../../core/message.ts';
import type { ValueMap } from '../../core/value.ts';
import { parseMediaType } from '../../formats/text/media-type.ts';
import { readSentAt, shortText, UNKNOWN_ID } from '../amqp/properties.ts';
import { type Parse, parseOrKeep } from './bodies.ts';
import { fromTable } from './fields.ts';

const UUID_V7 = /^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;

/**
 * The broker changes these headers between deliveries. They are dropped, because a checkpoint knows
 * a message by its headers.
 */
const BOOKKEEPING =
  /^(?:x-(?:(?:delivery|acquired)-count$|death$|(?:first|last)-death-)|engine-timestamp$)/;

export interface ForeignFormat {
  readonly parse: Parse;
  /** The header that takes the AMQP properties, if any does. */
  readonly propertiesHeader: string | undefined;
}

function identify({ properties, content }: Delivered, fresh: string): string {
  const given = shortText(properties.messageId);
  // Two equal bodies without an id may well be two events, so they must not share one.
  if (!given) return fresh;
  if (UUID_V7.test(given)) return given;
  return deriveId(UNKNOWN_ID, `${given}/${createHash('sha256').update(content).digest('hex')}`);
}

function describe({ fields, properties }: Delivered): ValueMap {
  const { exchange, routingKey } = fields;
  const { headers: _, ...rest } = properties;
  return fromTable({ exchange, routingKey, ...rest });
}

/**
 * Converts another system's message to one of ours. A body that cannot be parsed is kept as it
 * came.
 */
export function receive(delivered: Delivered, format: ForeignFormat, now: number): Message {
  const { content, properties } = delivered;
  const given = Object.entries(properties.headers ?? {});
  const headers = {
    ...fromTable(Object.fromEntries(given.filter(([name]) => !BOOKKEEPING.test(name)))),
  };
  if (format.propertiesHeader) headers[format.propertiesHeader] = describe(delivered);

  const { charset, boundary } = parseMediaType(shortText(properties.contentType)) ?? {};
  const labels = { charset, boundary, contentEncoding: shortText(properties.contentEncoding) };
  const { id, timestamp } = createMessage(null, {}, now);
  return {
    id: identify(delivered, id),
    timestamp: readSentAt(delivered) ?? timestamp,
    ...parseOrKeep(content, labels, headers, format.parse),
  };
}
