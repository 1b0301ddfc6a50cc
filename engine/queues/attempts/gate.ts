/** Lets any number of tasks run together, or one run with no other beside it. */
export interface Gate {
  together<T>(task: () => Promise<T>): Promise<T>;
  /** Holds new tasks back, and starts once the running ones have ended. */
  alone<T>(task: () => Promise<T>): Promise<T>;
}

export function createGate(): Gate {
  let running = 0;
  let onEmpty: (() => void) | undefined;
  let shut: Promise<void> | undefined;

  function ended(): void {
    if (--running === 0) onEmpty?.();
  }

  function together<T>(task: () => Promise<T>): Promise<T> {
    if (shut) return shut.then(() => together(task));
    const result = task();
    running++;
    result.then(ended, ended);
    return result;
  }

  return {
    together,
    async alone(task) {
      while (shut) await shut;
      let open = () => {};
      shut = new Promise((resolve) => {
        open = resolve;
      });
      try {
        if (running > 0) {
          await new Promise<void>((resolve) => {
            onEmpty = resolve;
          });
        }
        return await task();
      } finally {
        onEmpty = undefined;
        shut = undefined;
        open();
      }
    },
  };
}
