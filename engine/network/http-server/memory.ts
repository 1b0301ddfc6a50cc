// Limits the memory that requests take, so that a flood gets 503 and cannot end the process.
// The price is that a body may have to wait before it is parsed, or be refused half way.
//
// A request's body counts against one of three budgets. It starts in `small`, moves to `waiting` if
// it outgrows that, and from there to `working` when there is room to parse it.
import { Share } from '../../core/budget.ts';
import { Failure } from '../../core/failure.ts';
import { inFlight, SMALL_BODY } from '../../core/in-flight.ts';
import { ownTurn } from '../../core/time-slice.ts';

/** Requests are counted too, since one connection can carry any number that have no body. */
const MAX_REQUESTS = 10_000;
/** How long a body that has arrived may wait to be worked on, in milliseconds. */
const LONGEST_WAIT = 20_000;
/** An upload lags when it takes longer than `LAG` milliseconds over its next `STEP` bytes. */
const LAG = 1000;
const STEP = 64 * 1024;
/** To read or parse many bodies over this size at once would block the event loop for long. */
export const SLOW_BODY = 64 * 1024;

const overloaded = () =>
  new Failure('overloaded', 'Too many requests are under way.', { kind: 'deferred' });

let requests = 0;
/** The bodies that are arriving. The one that has not advanced by a `STEP` for longest is first. */
const uploads = new Map<RequestMemory, { advancedAt: number; refuse(failure: Failure): void }>();

/** One route's shares of the memory. */
export class RouteMemory {
  readonly small = new Share(inFlight.smallRequests);
  readonly waiting = new Share(inFlight.waiting);
  readonly working = new Share(inFlight.working);
}

/** The memory that one request holds. Call `leave` at its end, also after a refusal. */
export class RequestMemory {
  readonly #routeMemory: RouteMemory;
  #share: Share;
  #bytes = 0;
  #left = false;
  #stopWaiting: (() => void) | undefined;

  constructor(routeMemory: RouteMemory) {
    this.#routeMemory = routeMemory;
    this.#share = routeMemory.small;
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
    uploads.set(this, { advancedAt: performance.now(), refuse });
  }

  endUpload(): void {
    uploads.delete(this);
  }

  /** Counts more of the body, or throws. It never waits, or half-read bodies could deadlock. */
  add(bytes: number): void {
    const size = this.#bytes + bytes;
    if (Math.floor(size / STEP) > Math.floor(this.#bytes / STEP)) this.#noteProgress();
    this.release();
    const share = size > SMALL_BODY ? this.#routeMemory.waiting : this.#routeMemory.small;
    if (!share.admits(size)) this.#refuseSlowUploads(share, size);
    if (!share.tryTake(size)) throw overloaded();
    this.#hold(share, size);
  }

  /** Resolves when the body may be parsed. It returns no promise if there is no wait. */
  turn(): Promise<void> | undefined {
    if (this.#share !== this.#routeMemory.waiting) return undefined;
    const room = this.work(this.#bytes, LONGEST_WAIT);
    return this.#bytes > SLOW_BODY ? Promise.resolve(room).then(ownTurn) : room;
  }

  /** Gives up what the request holds, and takes so many bytes of the working memory instead. */
  work(bytes: number, timeout?: number): Promise<void> | undefined {
    // A step may read on from a stream after the reply, and nothing would release that.
    if (this.#left) return undefined;
    const { working } = this.#routeMemory;
    if (working.tryTake(bytes)) return void this.#hold(working, bytes);
    return new Promise((resolve, reject) => {
      const timer = timeout ? setTimeout(() => reject(overloaded()), timeout) : undefined;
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

  #noteProgress(): void {
    const upload = uploads.get(this);
    if (!upload) return;
    uploads.delete(this);
    this.beginUpload(upload.refuse);
  }

  #refuseSlowUploads(share: Share, size: number): void {
    const lagging = performance.now() - LAG;
    const small = size <= SMALL_BODY;
    for (const [other, { advancedAt, refuse }] of uploads) {
      if (advancedAt > lagging || share.admits(size)) return;
      const inTheWay = other.#bytes > 0 && other.#bytes <= SMALL_BODY === small;
      if (inTheWay) refuse(overloaded());
    }
  }
}
