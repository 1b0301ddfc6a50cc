import { isUtf8 } from 'node:buffer';
import type { Message } from '../../core/message.ts';
import { isMap, type Value, type ValueMap } from '../../core/value.ts';

/**
 * This header marks a message whose payload is still its unparsed body. It holds `{v: 1, encoding}`
 * and the labels.
 */
const UNREAD = 'engine-unread';

/** What its sender said of a body. */
export interface BodyLabels {
  readonly charset?: string;
  readonly boundary?: string;
  readonly contentEncoding?: string;
}

export type Parse = (body: Buffer, labels: BodyLabels) => Value;

/** A body that cannot be parsed is kept as it came, so that its dead letter loses nothing. */
export function parseOrKeep(body: Buffer, labels: BodyLabels, given: ValueMap, parse: Parse) {
  const { [UNREAD]: _, ...headers } = given;
  try {
    return { payload: parse(body, labels), headers };
  } catch {
    const encoding = isUtf8(body) ? 'utf8' : 'base64';
    const said = Object.fromEntries(
      Object.entries(labels).filter(([, text]) => text !== undefined),
    );
    const mark = { v: 1, encoding, ...said };
    return { payload: body.toString(encoding), headers: { ...headers, [UNREAD]: mark } };
  }
}

/** Parses a body that was kept as it came, and so fails until the flow's `format` suits it. */
export function readable(message: Message, parse: Parse): Message {
  const { [UNREAD]: mark, ...headers } = message.headers;
  if (!isMap(mark)) return message;
  const body = Buffer.from(String(message.payload), mark.encoding === 'utf8' ? 'utf8' : 'base64');
  const { charset, boundary, contentEncoding } = mark as BodyLabels;
  return { ...message, headers, payload: parse(body, { charset, boundary, contentEncoding }) };
}
