import { Failure } from '../../../core/failure.ts';
import type { Keyring } from '../../../core/keyring.ts';
import type { Message } from '../../../core/message.ts';
import { isMap, type Value } from '../../../core/value.ts';
import { parseJson, stringifyJson } from '../../../formats/json/json.ts';
import type { Parcel } from './transport.ts';

/**
 * Body format 1 is the JSON text `{"v":1,"headers":…,"payload":…}`, or that text as the keyring
 * seals it. Sealed bytes begin with their version, a number below any character of JSON text.
 */
const VERSION = 1;
const TAB = 0x09;
const MAX_DEPTH = 1000;

/** The default limit of RabbitMQ 4, held to on every transport so that flows are portable. */
const MAX_BODY_MIB = 16;

export interface PackOptions {
  readonly sealed: boolean;
  readonly keyring: Keyring;
  readonly traceparent?: string;
  /** The JSON text that the payload was read from, which saves writing it out again. */
  readonly json?: string;
}

export function pack(message: Message, options: PackOptions): Parcel {
  const { id, timestamp, headers, payload } = message;
  const { sealed, keyring, traceparent, json = stringifyJson(payload) } = options;
  const plain = Buffer.from(
    `{"v":${VERSION},"headers":${stringifyJson(headers)},"payload":${json}}`,
  );
  const body = sealed ? keyring.seal(plain) : plain;
  checkBodySize(body);
  return { id, timestamp, body, attempts: 0, traceparent };
}

export function checkBodySize(body: Buffer): void {
  if (body.length > MAX_BODY_MIB * 1024 * 1024) {
    throw new Failure('too-large', `A queued message may take ${MAX_BODY_MIB} MiB at most.`);
  }
}

export function isSealed({ body }: Parcel): boolean {
  return (body[0] ?? TAB) < TAB;
}

export function unpack(parcel: Parcel, keyring: Keyring): Message {
  const envelope = parse(isSealed(parcel) ? keyring.unseal(parcel.body) : parcel.body);
  const { v: version, headers, payload } = isMap(envelope) ? envelope : {};
  if (typeof version === 'number' && version > VERSION) {
    throw new Failure('undecodable', 'The message is in the format of a newer engine.');
  }
  if (version !== VERSION || !isMap(headers) || payload === undefined) {
    throw new Failure('undecodable', 'The message was not written by the engine.');
  }
  return { id: parcel.id, timestamp: parcel.timestamp, headers, payload };
}

function parse(plain: Buffer): Value {
  try {
    return parseJson(plain.toString(), { maxDepth: MAX_DEPTH });
  } catch {
    throw new Failure('undecodable', `The message is not JSON of ${MAX_DEPTH} levels or fewer.`);
  }
}
