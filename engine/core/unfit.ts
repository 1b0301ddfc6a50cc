/** Why a value cannot be used. Its text is a clause for the caller's sentence, and quotes no data. */
export class Unfit extends Error {
  constructor(message: string) {
    // A loop may pass over one for every item, and nothing shows its stack.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}
