/** How long all long loops together may run in one turn of the event loop, in milliseconds. */
const SLICE = 10;

let deadline: number | undefined;
let paused = 0;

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
    setImmediate(() => {
      startSlice(SLICE / paused--);
      resolve();
    });
  });
}
