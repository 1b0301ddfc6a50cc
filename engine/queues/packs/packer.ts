import { batched } from '../../core/batcher.ts';
import type { Envelope } from '../contract/transport.ts';
import { MAX_MEMBERS, MAX_PACK_BYTES, sizeInPack } from './format.ts';

/**
 * Joins the messages that arrive while two confirms are awaited. It waits for nothing else, so a
 * lone message leaves at once, and so does a pack that is full.
 */
export function createPacker(send: (members: readonly Envelope[]) => Promise<void>) {
  const join = batched<Envelope>(send, {
    size: MAX_MEMBERS,
    bytes: MAX_PACK_BYTES,
    weigh: sizeInPack,
    concurrency: 2,
    startWhenFull: true,
    gather: 'tick',
  });
  return (member: Envelope) =>
    sizeInPack(member) > MAX_PACK_BYTES / 2 ? send([member]) : join(member);
}
