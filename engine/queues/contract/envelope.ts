import type { Keyring } from '../../core/keyring.ts';
import type { Message } from '../../core/message.ts';
import { decodeBody, type Encoding, encodeBody } from '../../storage/encoding/body.ts';
import type { Envelope } from './transport.ts';

/** Turns a message into what a queue stores. */
export function encodeMessage(
  message: Message,
  options: Encoding & Pick<Envelope, 'traceparent'>,
): Envelope {
  const { id, timestamp } = message;
  const body = encodeBody(message, options);
  return { id, timestamp, body, attempts: 0, traceparent: options.traceparent };
}

export function decodeMessage({ id, timestamp, body }: Envelope, keyring: Keyring): Message {
  const { headers, payload } = decodeBody(body, keyring);
  return { id, timestamp, headers, payload };
}
