/** The `until` of a token that states no lifetime. Such a token is used until it is refused. */
export const NO_EXPIRY = Number.MAX_SAFE_INTEGER - 60_000;

export interface Token {
  readonly access: string;
  /** When the token should be replaced, in milliseconds since 1970. */
  readonly until: number;
  readonly refresh?: string;
}

/** Gives a token other than the one that was `refused`. */
export type TokenSource = (refused?: string) => Promise<Token>;

/** Shares one token among all callers. Those that need a new one wait for the same request. */
export function shareToken(source: TokenSource, now: () => number) {
  let current: Token | undefined;
  let renewal: Promise<Token> | undefined;

  return async (refused?: string): Promise<Token> => {
    if (current && current.access !== refused && current.until > now()) return current;
    current = undefined;
    renewal ??= source(refused)
      .then((token) => (current = token))
      .finally(() => (renewal = undefined));
    return renewal;
  };
}
