/** Strings, quoted names and comments come first, since they may hold a colon that means nothing. */
const TOKEN =
  /(?<blank>\s+|--.*|\/\*[\s\S]*?\*\/)|'[^']*'|"[^"]*"|`[^`]*`|(?<tag>\$\w*\$)[\s\S]*?\k<tag>|::|:(?<parameter>[A-Za-z_]\w*)|(?<word>\w+)|[\s\S]/g;

export interface SqlToken {
  readonly text: string;
  /** Where it starts in the statement. */
  readonly index: number;
  /** White space or a comment. */
  readonly isBlank: boolean;
  /** A keyword, a name or a number, in lower case. */
  readonly word: string | undefined;
  /** The name of a parameter, without its colon. */
  readonly parameter: string | undefined;
}

/** Put together again, the tokens are the whole text. */
export function tokensOf(statement: string): SqlToken[] {
  return [...statement.matchAll(TOKEN)].map(({ 0: text, index, groups = {} }) => ({
    text,
    index,
    isBlank: groups.blank !== undefined,
    word: groups.word?.toLowerCase(),
    parameter: groups.parameter,
  }));
}
