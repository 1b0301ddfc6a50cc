import { isAnchored, matchesAt, type RegExpTerm } from './syntax.ts';

interface Cost {
  /** In how many ways the term can match, and so how often the terms after it may be tried. */
  readonly ways: number;
  /** The steps that it takes to try all of those ways. */
  readonly steps: number;
}

/**
 * Whether a repeat is followed by a literal that it cannot match, as in `[a-z]+@`. Giving a
 * character back cannot help there, so the rest of the pattern is tried only once.
 */
function endsAtLiteral(term: RegExpTerm, next: RegExpTerm | undefined): boolean {
  if (term.kind !== 'repeat' || term.term.kind !== 'character') return false;
  const literal = next?.kind === 'character' && next.literal;
  return Boolean(literal && !matchesAt(term.term.native, literal, 0));
}

function costOf(term: RegExpTerm, length: number): Cost {
  switch (term.kind) {
    case 'character':
    case 'assertion':
      return { ways: 1, steps: 1 };
    case 'reference':
      return { ways: 1, steps: length };
    case 'group':
      return costOf(term.term, length);
    case 'lookaround':
      return { ways: 1, steps: costOf(term.term, length).steps };
    case 'choice':
      return term.terms
        .map((each) => costOf(each, length))
        .reduce((a, b) => ({ ways: a.ways + b.ways, steps: a.steps + b.steps }));
    case 'sequence': {
      let [ways, steps] = [1, 1];
      for (const [index, each] of term.terms.entries()) {
        const cost = costOf(each, length);
        steps += ways * cost.steps;
        if (!endsAtLiteral(each, term.terms[index + 1])) ways *= cost.ways;
      }
      return { ways, steps };
    }
    case 'repeat': {
      const { ways, steps } = costOf(term.term, length);
      const rounds = Math.min(term.max, term.min + length);
      const paths = ways ** rounds;
      return { ways: (rounds - term.min + 1) * paths, steps: (rounds + 1) * paths * steps };
    }
  }
}

/** The most steps that plain backtracking can take on any text of this length. */
export function worstCase(term: RegExpTerm, length: number): number {
  return costOf(term, length).steps * (isAnchored(term) ? 1 : length + 1);
}
