import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import type { Message as Delivered } from 'amqplib';
import { createMessage, deriveId, type Message } from '../../../core/message.ts';
import { isMap, type Value, type ValueMap } from '../../../core/value.ts';
import { parseMediaType } from '../../../formats/text/media-type.ts';
import { readSentAt, shortText, UNKNOWN_ID } from '../amqp/wire.ts';
import { fromTable } from './fields.ts';

const UUID_V7 = /^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;
/** Marks a message whose payload is still its body: `{v: 1, encoding}` and its labels. */
const UNREAD = 'engine-unread';

/** Notes of the way, which differ between deliveries. A checkpoint knows a message by its headers. */
const BOOKKEEPING =
  /^(?:x-(?:(?:delivery|acquired)-count$|death$|(?:first|last)-death-)|engine-(?:timestamp|unread)$)/;

/** What its sender said of a body. */
export interface Labels {
  readonly charset?: string;
  readonly boundary?: string;
  readonly contentEncoding?: string;
}

export interface Reading {
  parse(body: Buffer, labels: Labels): Value;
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

/** Another system's message as one of ours. A body that cannot be parsed is kept as it came. */
export function receive(delivered: Delivered, reading: Reading, now: number): Message {
  const { content, properties } = delivered;
  const given = Object.entries(properties.headers ?? {});
  const headers = {
    ...fromTable(Object.fromEntries(given.filter(([name]) => !BOOKKEEPING.test(name)))),
  };
  if (reading.propertiesHeader) headers[reading.propertiesHeader] = describe(delivered);

  const { charset, boundary } = parseMediaType(shortText(properties.contentType)) ?? {};
  const labels = { charset, boundary, contentEncoding: shortText(properties.contentEncoding) };
  let payload: Value;
  try {
    payload = reading.parse(content, labels);
  } catch {
    const encoding = isUtf8(content) ? 'utf8' : 'base64';
    payload = content.toString(encoding);
    headers[UNREAD] = { v: 1, encoding, ...fromTable(labels) };
  }
  const { id, timestamp } = createMessage(payload, headers, now);
  return {
    id: identify(delivered, id),
    timestamp: readSentAt(delivered) ?? timestamp,
    headers,
    payload,
  };
}

/** Parses a body that was kept as it came, and so fails until the flow's `format` suits it. */
export function readable(message: Message, { parse }: Reading): Message {
  const mark = message.headers[UNREAD];
  if (!isMap(mark)) return message;
  const { [UNREAD]: _, ...headers } = message.headers;
  const body = Buffer.from(String(message.payload), mark.encoding === 'utf8' ? 'utf8' : 'base64');
  const [charset, boundary, contentEncoding] = [
    mark.charset,
    mark.boundary,
    mark.contentEncoding,
  ].map(shortText);
  return { ...message, headers, payload: parse(body, { charset, boundary, contentEncoding }) };
}
