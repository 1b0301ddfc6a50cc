/** Whether something that work depends on can be reached. */
export interface Watched {
  readonly available: boolean;
  /** Returns the function that ends the subscription. */
  onAvailability(listener: (available: boolean) => void): () => void;
}

/** Available while all of them are. */
export function allOf(parts: readonly Watched[]): Watched {
  const isUp = () => parts.every(({ available }) => available);
  return {
    get available() {
      return isUp();
    },
    onAvailability(listener) {
      const ends = parts.map((part) => part.onAvailability(() => listener(isUp())));
      return () => ends.forEach((end) => void end());
    },
  };
}
