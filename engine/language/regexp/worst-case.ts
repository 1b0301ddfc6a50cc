import { isAnchored, matchesAt, type Term } from './syntax.ts';

interface Bound {
  /** How many times what follows can be tried. */
  readonly ways: number;
  /** For trying all of them. */
  readonly steps: number;
}

/** As in `[a-z]+@`: giving a character back cannot help, so what follows is tried only once. */
function isFenced(term: Term, next: Term | undefined): boolean {
  if (term.kind !== 'repeat' || term.term.kind !== 'character') return false;
  const literal = next?.kind === 'character' && next.literal;
  return Boolean(literal && !matchesAt(term.term.native, literal, 0));
}

function boundOf(term: Term, length: number): Bound {
  switch (term.kind) {
    case 'character':
    case 'edge':
      return { ways: 1, steps: 1 };
    case 'reference':
      return { ways: 1, steps: length };
    case 'group':
      return boundOf(term.term, length);
    case 'look':
      return { ways: 1, steps: boundOf(term.term, length).steps };
    case 'choice':
      return term.terms
        .map((each) => boundOf(each, length))
        .reduce((a, b) => ({ ways: a.ways + b.ways, steps: a.steps + b.steps }));
    case 'sequence': {
      let [ways, steps] = [1, 1];
      for (const [index, each] of term.terms.entries()) {
        const bound = boundOf(each, length);
        steps += ways * bound.steps;
        if (!isFenced(each, term.terms[index + 1])) ways *= bound.ways;
      }
      return { ways, steps };
    }
    case 'repeat': {
      const { ways, steps } = boundOf(term.term, length);
      const rounds = Math.min(term.max, term.min + length);
      const paths = ways ** rounds;
      return { ways: (rounds - term.min + 1) * paths, steps: (rounds + 1) * paths * steps };
    }
  }
}

/** The most steps that plain backtracking can take on any text of this length. */
export function worstCase(term: Term, length: number): number {
  return boundOf(term, length).steps * (isAnchored(term) ? 1 : length + 1);
}
