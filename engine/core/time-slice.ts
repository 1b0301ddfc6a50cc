/**
 * Lets long loops share the one thread with everything else. A loop over 100,000 parts whose steps
 * never wait for I/O would otherwise hold up timers, acknowledgements and health checks until it
 * had finished. The price is that such a loop takes longer while the process has other work.
 *
 * All loops share one slice of time, which is in one of three states:
 * - Not started: the next call of `sliceIsOver` starts it.
 * - Running: loops go on until its deadline.
 * - Over: each loop awaits `giveWay`, and resumes in a later turn of the event loop.
 *
 * When the event loop turns, the slice goes back to not started.
 */

/** How long all long loops together may run in one turn of the event loop, in milliseconds. */
const SLICE = 10;

/** The longest that work waits while new connections keep coming, in milliseconds. */
const LONGEST_WAIT = 500;

let deadline: number | undefined;
let paused = 0;
let accepted = 0;
let lastTurn: Promise<void> = Promise.resolve();

/** The HTTP server calls this for each connection that it accepts. */
export function noteConnection(): void {
  accepted++;
}

/**
 * Calls `resume` once a turn of the event loop has brought no new connection. Node accepts only one
 * connection in each turn. If every turn were long, a health check would wait one long turn for
 * each connection that is ahead of it.
 */
function afterConnections(resume: () => void, until = performance.now() + LONGEST_WAIT): void {
  const seen = accepted;
  setImmediate(() => {
    if (accepted === seen || performance.now() > until) resume();
    else afterConnections(resume, until);
  });
}

/** Resolves once a whole turn has brought no new connection. */
export function connectionsLetIn(): Promise<void> {
  return new Promise((resolve) => setImmediate(afterConnections, resolve));
}

/** Spaces out long work that cannot be sliced. Each caller resumes in a turn of its own. */
export function ownTurn(): Promise<void> {
  lastTurn = lastTurn.then(connectionsLetIn);
  return lastTurn;
}

function startSlice(milliseconds: number): void {
  if (deadline === undefined) {
    setImmediate(() => {
      deadline = undefined;
    });
  }
  deadline = performance.now() + milliseconds;
}

/**
 * A loop whose length depends on data calls this in each round, and awaits `giveWay` if it is true.
 */
export function sliceIsOver(): boolean {
  if (deadline !== undefined) return performance.now() > deadline;
  startSlice(SLICE);
  return false;
}

/** Lets I/O and timers run. The loops that have given way then get equal parts of a slice. */
export function giveWay(): Promise<void> {
  paused++;
  return new Promise((resolve) => {
    afterConnections(() => {
      startSlice(SLICE / paused--);
      resolve();
    });
  });
}
