/** How long all long loops together may run in one turn of the event loop, in milliseconds. */
const SLICE = 10;

/** How long work waits for a stream of new connections, in milliseconds. */
const LONGEST_WAIT = 500;

let deadline: number | undefined;
let paused = 0;
let accepted = 0;
let lastTurn: Promise<void> = Promise.resolve();

export function noteConnection(): void {
  accepted++;
}

/**
 * Node accepts one connection in each turn. If every turn were long, a new one, such as a health
 * check's, would wait a turn for each connection before it.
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

/** For long work that cannot be sliced: resolves for one caller at a time, each in its own turn. */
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

/** A loop whose length the data decides asks this in each round, and if so awaits `giveWay`. */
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
