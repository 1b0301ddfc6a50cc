// Body format 3 holds several messages: the byte 3, their number in two bytes, and then, sealed as
// one if the queue is, a line of JSON with `[id, timestamp, length, traceparent]` for each, and
// their bodies. Earlier releases take it for a seal that they do not know, and keep it as a dead
// letter.
import { Failure } from '../../core/failure.ts';
import { SMALL_BODY } from '../../core/in-flight.ts';
import type { Keyring } from '../../core/keyring.ts';
import { isSealed } from '../../storage/encoding/body.ts';
import type { Envelope } from '../contract/transport.ts';

const VERSION = 3;
const HEAD = 3;
const NEWLINE = 0x0a;

export const MAX_MEMBERS = 100;
/** With its seal a pack is still a small body, so a prefetch of them needs no budget. */
export const MAX_PACK_BYTES = SMALL_BODY - 64;

type PackEntry = [id: string, timestamp: string, length: number, traceparent?: string];

export const sizeInPack = ({ body, traceparent = '' }: Envelope) =>
  body.length + 80 + 6 * traceparent.length;

/** Gives 0 if the body is no pack. */
export const membersIn = (body: Buffer) =>
  body[0] === VERSION && body.length > HEAD ? body.readUInt16BE(1) : 0;

/** Makes a member fit to be stored or sent on its own. */
export const sealMember = (member: Envelope, keyring: Keyring | undefined): Envelope =>
  keyring ? { ...member, body: keyring.seal(member.body) } : member;

/** The members' bodies are plain. With a keyring, the pack is sealed. */
export function joinPack(members: readonly Envelope[], keyring: Keyring | undefined): Envelope {
  const first = members[0] as Envelope;
  if (members.length === 1) return sealMember(first, keyring);
  const entries = members.map(
    ({ id, timestamp, body, traceparent }): PackEntry =>
      traceparent ? [id, timestamp, body.length, traceparent] : [id, timestamp, body.length],
  );
  const line = Buffer.from(`${JSON.stringify(entries)}\n`);
  const plain = Buffer.concat([line, ...members.map(({ body }) => body)]);
  const head = Buffer.of(VERSION, members.length >> 8, members.length & 0xff);
  const body = Buffer.concat([head, keyring ? keyring.seal(plain) : plain]);
  return { id: first.id, timestamp: first.timestamp, attempts: 0, body };
}

export interface Pack {
  /** Their bodies are plain. */
  readonly members: readonly Envelope[];
  /** It is set if the pack was sealed. A member must then be sealed before it is stored. */
  readonly sealer: Keyring | undefined;
}

/** Gives nothing if it is no pack, or cannot be read. It is then handled as a single message. */
export function openPack(pack: Envelope, keyring: Keyring | undefined): Pack | undefined {
  if (!keyring || membersIn(pack.body) === 0) return undefined;
  const inner = pack.body.subarray(HEAD);
  const sealer = isSealed(inner) ? keyring : undefined;
  try {
    const plain = sealer ? sealer.unseal(inner) : inner;
    let end = plain.indexOf(NEWLINE) + 1;
    const entries: PackEntry[] = JSON.parse(plain.toString('utf8', 0, end));
    const members = entries.map(([id, timestamp, length, traceparent]) => {
      const body = plain.subarray(end, end + length);
      end += length;
      return { id, timestamp, traceparent, body, attempts: pack.attempts };
    });
    const isSound = ({ id, timestamp, traceparent = '' }: Envelope) =>
      typeof id === 'string' && typeof timestamp === 'string' && typeof traceparent === 'string';
    return end === plain.length && members.length > 0 && members.every(isSound)
      ? { members, sealer }
      : undefined;
  } catch (error) {
    if (error instanceof Failure || error instanceof SyntaxError || error instanceof TypeError)
      return undefined;
    throw error;
  }
}
