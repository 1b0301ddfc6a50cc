/** One of CEL's own functions, or a few that belong together. */
export interface StandardFunction {
  /**
   * By signatures such as `size(list): int`, `list.size(): int` and `math.abs(number): number`. A
   * call takes the first that fits.
   */
  readonly overloads: Readonly<Record<string, (...operands: never[]) => unknown>>;
  readonly description: string;
  /** An expression that calls every one of them, and is true. */
  readonly example: string;
}
