import { Failure } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { Message } from '../../core/message.ts';
import { isList, isMap, isScalar, mapScalars, type Value } from '../../core/value.ts';
import { parseJson, stringifyJson } from '../../formats/json/json.ts';

/**
 * Body format 1 is the JSON text `{"v":1,"headers":…,"payload":…}`, or that text as the keyring
 * seals it. Sealed bytes begin with their version, a number below any character of JSON text.
 *
 * Format 2 is for a message that holds bytes. They are written as Base64, and `"bytes":[…]` gives
 * their places among all the scalars of the headers and then the payload.
 */
const VERSION = 2;
const TAB = 0x09;
const MAX_DEPTH = 1000;

/**
 * This is the default limit of RabbitMQ 4. Every transport keeps to it, so that flows are portable.
 */
const MAX_BODY_MIB = 16;

/** The part of a message that is stored as bytes. */
export type Content = Pick<Message, 'headers' | 'payload'>;

export type Encoding = {
  /** The JSON text that the payload was read from, which saves writing it out again. */
  readonly json?: string;
} & ({ readonly sealed: boolean; readonly keyring: Keyring } | { readonly sealed: false });

function holdsBytes(value: Value | undefined): boolean {
  if (isScalar(value)) return value instanceof Uint8Array;
  if (isList(value)) return value.some(holdsBytes);
  for (const key in value) if (holdsBytes(value[key])) return true;
  return false;
}

function placesOfBytes(value: Value): number[] {
  const places: number[] = [];
  let place = 0;
  mapScalars(value, (scalar) => {
    if (scalar instanceof Uint8Array) places.push(place);
    place++;
    return scalar;
  });
  return places;
}

function withBytes(value: Value, places: readonly Value[]): Value {
  const wanted = new Set(places);
  let place = 0;
  return mapScalars(value, (scalar) =>
    wanted.has(place++) ? Buffer.from(String(scalar), 'base64') : scalar,
  );
}

export function encodeBody({ headers, payload }: Content, options: Encoding): Buffer {
  const { json = stringifyJson(payload) } = options;
  const unread = options.json === undefined ? [headers, payload] : headers;
  const format = holdsBytes(unread) ? `"v":2,"bytes":[${placesOfBytes(unread)}]` : '"v":1';
  const plain = Buffer.from(`{${format},"headers":${stringifyJson(headers)},"payload":${json}}`);
  const body = options.sealed ? options.keyring.seal(plain) : plain;
  checkBodySize(body);
  return body;
}

/** Encodes one value that holds nothing secret. */
export const encodePlain = (payload: Value): Buffer =>
  encodeBody({ headers: {}, payload }, { sealed: false });

/** Seals one value. Its bytes and long numbers come back unchanged. */
export const sealValue = (payload: Value, keyring: Keyring): Buffer =>
  encodeBody({ headers: {}, payload }, { sealed: true, keyring });

export const unsealValue = (body: Buffer, keyring: Keyring): Value =>
  decodeBody(body, keyring).payload;

export function checkBodySize(body: Buffer): void {
  if (body.length > MAX_BODY_MIB * 1024 * 1024) {
    throw new Failure('too-large', `A queued message may take ${MAX_BODY_MIB} MiB at most.`);
  }
}

export function isSealed(body: Buffer): boolean {
  return (body[0] ?? TAB) < TAB;
}

export function decodeBody(body: Buffer, keyring: Keyring): Content {
  const parsed = parse(isSealed(body) ? keyring.unseal(body) : body);
  const written = isMap(parsed) ? parsed : {};
  const { v: version, bytes } = written;
  if (typeof version === 'number' && version > VERSION) {
    throw new Failure('undecodable', 'The message is in the format of a newer engine.');
  }
  const parts = [written.headers, written.payload] as Value[];
  const [headers, payload] = isList(bytes) ? (withBytes(parts, bytes) as Value[]) : parts;
  if (version !== (bytes ? 2 : 1) || !isMap(headers) || payload === undefined) {
    throw new Failure('undecodable', 'The message was not written by the engine.');
  }
  return { headers, payload };
}

function parse(plain: Buffer): Value {
  try {
    return parseJson(plain.toString(), { maxDepth: MAX_DEPTH });
  } catch {
    throw new Failure('undecodable', `The message is not JSON of ${MAX_DEPTH} levels or fewer.`);
  }
}
