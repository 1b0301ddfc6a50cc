/** Reads the structure of a JavaScript regular expression that is valid with the `u` flag. */

export type RegExpTerm =
  /** `native` is sticky. It decides what one character, or `^`, `$`, `\b` or `\B`, means. */
  | { readonly kind: 'character'; readonly native: RegExp; readonly literal?: string }
  | { readonly kind: 'assertion'; readonly native: RegExp }
  | { readonly kind: 'sequence' | 'choice'; readonly terms: readonly RegExpTerm[] }
  | { readonly kind: 'group'; readonly term: RegExpTerm; readonly index: number }
  | {
      readonly kind: 'lookaround';
      readonly term: RegExpTerm;
      readonly behind: boolean;
      readonly not: boolean;
    }
  | { readonly kind: 'reference'; readonly name: string; readonly anyCase: boolean }
  | Repeat;

export interface Repeat {
  readonly kind: 'repeat';
  readonly term: RegExpTerm;
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
  /** The groups inside the repeat, whose captures are cleared in each round. */
  readonly groups: readonly number[];
}

export interface ParsedRegExp {
  readonly term: RegExpTerm;
  /** For each group, its number and any name. */
  readonly groups: readonly (readonly string[])[];
  readonly hasReferences: boolean;
}

const ESCAPE = String.raw`\\(?:[pPu]\{[^}]*\}|u[dD][89abAB]..\\u[dD][c-fC-F]..|u....|x..|c.|.)`;
const CHARACTER = new RegExp(String.raw`\[(?:\\.|[^\\\]])*\]|${ESCAPE}|.`, 'suy');
const LITERAL = /^(?:[^.]|\\\W)$/u;
const ASSERTION = /[$^]|\\[bB]/y;
const REFERENCE = /\\(?:([1-9]\d*)|k<([^>]+)>)/y;
const LOOKAROUND = /\(\?(<?)([=!])/y;
const PLAIN_GROUP = /\(\?([ims]*)-?([ims]*):/y;
const GROUP = /\((?:\?<([^>]+)>)?/y;
const QUANTIFIER = /(?:([*+?])|\{(\d+)(?:,(\d*))?\})(\??)/y;

export function parseRegExp(source: string, outerFlags: string): ParsedRegExp {
  const groups: string[][] = [];
  let hasReferences = false;
  let at = 0;

  function take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = at;
    const found = token.exec(source);
    if (found) at = token.lastIndex;
    return found;
  }

  /** Reads alternatives, up to and including the bracket that closes them. */
  function choice(flags: string): RegExpTerm {
    const terms: RegExpTerm[] = [];
    do {
      const row: RegExpTerm[] = [];
      while (at < source.length && source[at] !== '|' && source[at] !== ')') row.push(piece(flags));
      terms.push({ kind: 'sequence', terms: row });
    } while (source[at++] === '|');
    return { kind: 'choice', terms };
  }

  function piece(flags: string): RegExpTerm {
    const before = groups.length;
    const term = atom(flags);
    const quantifier = take(QUANTIFIER);
    if (!quantifier) return term;
    const [, mark, least = mark === '+' ? 1 : 0, most, lazy] = quantifier;
    const endless = mark === '*' || mark === '+' || most === '';
    const max = endless ? Number.POSITIVE_INFINITY : Number(mark ? 1 : (most ?? least));
    const inside = [...groups.keys()].slice(before);
    return { kind: 'repeat', term, min: Number(least), max, lazy: lazy === '?', groups: inside };
  }

  function atom(flags: string): RegExpTerm {
    const look = take(LOOKAROUND);
    if (look) {
      return {
        kind: 'lookaround',
        behind: look[1] === '<',
        not: look[2] === '!',
        term: choice(flags),
      };
    }
    const plain = take(PLAIN_GROUP);
    if (plain) {
      const kept = [...new Set(flags + plain[1])].filter((flag) => !plain[2]?.includes(flag));
      return choice(kept.join(''));
    }
    const group = take(GROUP);
    if (group) {
      const index = groups.push([`${groups.length + 1}`, ...(group[1] ? [group[1]] : [])]) - 1;
      return { kind: 'group', index, term: choice(flags) };
    }
    const anyCase = flags.includes('i');
    const reference = take(REFERENCE);
    if (reference) {
      hasReferences = true;
      return { kind: 'reference', name: reference[1] ?? reference[2] ?? '', anyCase };
    }
    const assertion = take(ASSERTION);
    const written = (assertion ?? take(CHARACTER))?.[0] ?? '';
    const native = new RegExp(written, `${flags}y`);
    if (assertion) return { kind: 'assertion', native };
    const literal = LITERAL.test(written) && !anyCase ? written.replace(/^\\/, '') : undefined;
    return { kind: 'character', native, literal };
  }

  const term = choice(outerFlags);
  return { term, groups, hasReferences };
}

/** Whether the term can match only at the start of a text. */
export function isAnchored(term: RegExpTerm | undefined): boolean {
  if (term?.kind === 'assertion') return term.native.source === '^' && !term.native.multiline;
  if (term?.kind === 'choice') return term.terms.every(isAnchored);
  if (term?.kind === 'sequence') return isAnchored(term.terms[0]);
  return term?.kind === 'group' && isAnchored(term.term);
}

export function matchesAt(native: RegExp, text: string, at: number): boolean {
  native.lastIndex = at;
  return native.test(text);
}
