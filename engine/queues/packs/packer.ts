import type { Envelope } from '../contract/transport.ts';
import { MAX_MEMBERS, MAX_PACK_BYTES, sizeInPack } from './format.ts';

/** One is on its way while the next fills. */
const MAX_UNCONFIRMED = 2;

interface Filling {
  readonly members: Envelope[];
  bytes: number;
  readonly confirmed: Promise<void>;
  settle(outcome: Promise<void>): void;
}

/**
 * Joins the messages that arrive while confirms are awaited. It waits for nothing else, so a lone
 * message leaves at once, and so does a pack that is full.
 */
export function createPacker(send: (members: readonly Envelope[]) => Promise<void>) {
  let filling: Filling | undefined;
  let unconfirmed = 0;

  function dispatch(): void {
    if (!filling) return;
    const { members, confirmed, settle } = filling;
    filling = undefined;
    unconfirmed++;
    settle(send(members));
    confirmed.then(answered, answered);
  }

  function dispatchIfFree(): void {
    if (unconfirmed < MAX_UNCONFIRMED) dispatch();
  }

  function answered(): void {
    unconfirmed--;
    dispatchIfFree();
  }

  function begin(): Filling {
    let settle: Filling['settle'] = () => {};
    const confirmed = new Promise<void>((resolve) => {
      settle = resolve;
    });
    // After the promises that are ready now, which bring the other requests of this turn.
    process.nextTick(dispatchIfFree);
    return { members: [], bytes: 0, confirmed, settle };
  }

  return (member: Envelope): Promise<void> => {
    const size = sizeInPack(member);
    if (size > MAX_PACK_BYTES / 2) return send([member]);
    if (
      filling &&
      (filling.members.length === MAX_MEMBERS || filling.bytes + size > MAX_PACK_BYTES)
    )
      dispatch();
    filling ??= begin();
    filling.members.push(member);
    filling.bytes += size;
    return filling.confirmed;
  };
}
