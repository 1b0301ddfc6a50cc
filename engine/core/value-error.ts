/**
 * Says why a value cannot be used. Its message is a clause that the caller puts into a sentence of
 * its own, and it quotes no data.
 */
export class ValueError extends Error {
  constructor(message: string) {
    // A loop may catch one of these for every item, and nothing shows its stack.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}
