/** One of CEL's own functions, or a few that belong together. */
export interface StandardFunction {
  /**
   * The implementations, by signatures such as `size(list): int`, `list.size(): int` and
   * `math.abs(number): number`. A call uses the first that fits.
   */
  readonly overloads: Readonly<Record<string, (...operands: never[]) => unknown>>;
  readonly description: string;
  /** An expression that calls every overload and evaluates to true. */
  readonly example: string;
}
