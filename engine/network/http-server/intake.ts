import { Share } from '../../core/budget.ts';
import { Failure } from '../../core/failure.ts';
import { inFlight, SMALL_BODY } from '../../core/in-flight.ts';
import { ownTurn } from '../../core/time-slice.ts';

/** Counted too, since one connection can carry any number of requests that have no body. */
const MAX_REQUESTS = 10_000;
/** How long a body that has arrived may wait to be worked on, in milliseconds. */
const LONGEST_WAIT = 20_000;
/** An upload lags when it takes longer than `LAG` milliseconds over its next `STRIDE` bytes. */
const LAG = 1000;
const STRIDE = 64 * 1024;
/** Reading or parsing many bodies over this size makes a long turn of the event loop. */
export const SLOW_BODY = 64 * 1024;

const overloaded = () =>
  new Failure('overloaded', 'Too many requests are under way.', { kind: 'deferred' });

let requests = 0;
/** The bodies that are arriving, the one that made its last stride longest ago first. */
const uploads = new Map<Allowance, { stridden: number; refuse(failure: Failure): void }>();

/** One route's shares of the memory. */
export class Intake {
  readonly small = new Share(inFlight.smallRequests);
  readonly waiting = new Share(inFlight.waiting);
  readonly working = new Share(inFlight.working);
}

/** What one request holds. It must `leave`, also after a refusal. */
export class Allowance {
  readonly #intake: Intake;
  #share: Share;
  #bytes = 0;
  #left = false;
  #stopWaiting: (() => void) | undefined;

  constructor(intake: Intake) {
    this.#intake = intake;
    this.#share = intake.small;
  }

  enter(): void {
    if (++requests > MAX_REQUESTS) throw overloaded();
  }

  leave(): void {
    requests--;
    this.#left = true;
    this.#stopWaiting?.();
    this.release();
  }

  release(): void {
    const bytes = this.#bytes;
    this.#bytes = 0;
    this.#share.release(bytes);
  }

  /** Until `endUpload`, the request is refused if it lags while another needs its room. */
  beginUpload(refuse: (failure: Failure) => void): void {
    uploads.set(this, { stridden: performance.now(), refuse });
  }

  endUpload(): void {
    uploads.delete(this);
  }

  /** Counts more of the body, or throws. Waiting with half a body would keep the room from all. */
  add(bytes: number): void {
    const size = this.#bytes + bytes;
    if (Math.floor(size / STRIDE) > Math.floor(this.#bytes / STRIDE)) this.#noteStride();
    this.release();
    const share = size > SMALL_BODY ? this.#intake.waiting : this.#intake.small;
    if (!share.admits(size)) this.#oustLaggards(share, size);
    if (!share.tryTake(size)) throw overloaded();
    this.#hold(share, size);
  }

  /** Resolves when the body that has arrived may be parsed. Makes no promise unless it waits. */
  turn(): Promise<void> | undefined {
    if (this.#share !== this.#intake.waiting) return undefined;
    const room = this.work(this.#bytes, LONGEST_WAIT);
    return this.#bytes > SLOW_BODY ? Promise.resolve(room).then(ownTurn) : room;
  }

  /** Exchanges what it holds for so many bytes of the working memory. */
  work(bytes: number, patience?: number): Promise<void> | undefined {
    // A step may read on from a stream after the reply, and nothing would release that.
    if (this.#left) return undefined;
    const { working } = this.#intake;
    if (working.tryTake(bytes)) return void this.#hold(working, bytes);
    return new Promise((resolve, reject) => {
      const timer = patience ? setTimeout(() => reject(overloaded()), patience) : undefined;
      this.#stopWaiting = working.wait(bytes, () => {
        clearTimeout(timer);
        this.#hold(working, bytes);
        resolve();
      });
    });
  }

  #hold(share: Share, bytes: number): void {
    if (this.#bytes > 0) this.release();
    this.#share = share;
    this.#bytes = bytes;
  }

  #noteStride(): void {
    const upload = uploads.get(this);
    if (!upload) return;
    uploads.delete(this);
    this.beginUpload(upload.refuse);
  }

  #oustLaggards(share: Share, size: number): void {
    const lagging = performance.now() - LAG;
    const small = size <= SMALL_BODY;
    for (const [other, { stridden, refuse }] of uploads) {
      if (stridden > lagging || share.admits(size)) return;
      const inTheWay = other.#bytes > 0 && other.#bytes <= SMALL_BODY === small;
      if (inTheWay) refuse(overloaded());
    }
  }
}
