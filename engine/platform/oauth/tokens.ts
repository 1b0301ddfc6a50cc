export interface Token {
  readonly access: string;
  /** When it should be replaced, in milliseconds since 1970. */
  readonly until: number;
  readonly refresh?: string;
}

/** Gives a token other than the one that was `refused`. */
export type TokenSource = (refused?: string) => Promise<Token>;

/** One token for all callers, and one request at a time for the next. */
export function shareToken(source: TokenSource, now: () => number) {
  let current: Token | undefined;
  let renewal: Promise<Token> | undefined;

  return async (refused?: string): Promise<string> => {
    if (current && current.access !== refused && current.until > now()) return current.access;
    current = undefined;
    renewal ??= source(refused)
      .then((token) => (current = token))
      .finally(() => (renewal = undefined));
    return (await renewal).access;
  };
}
