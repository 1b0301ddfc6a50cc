import type { FunctionDeclaration } from '../../language/expression/expression.ts';

/** The calls that the compiler itself provides, since they decide what is evaluated. */
export const macros: readonly Omit<FunctionDeclaration, 'build'>[] = [
  {
    signature: 'has(a.b.c): bool',
    description: 'Whether the key is there, even if it holds null. Any level may be missing.',
    example: "has({'a': null}.a) && !has({'a': 1}.b.c)",
  },
  {
    signature: 'hasText(a.b.c): bool',
    description: 'Whether the value is there and is text with more than white space in it.',
    example: "hasText('a') && !hasText(' ') && !hasText({'a': 1}.b)",
  },
  {
    signature: 'coalesce(a.b, fallback): dyn',
    description: 'The first of the two that is neither missing nor null, or else null.',
    example: "coalesce({'a': null}.a, 2) == 2",
  },
  {
    signature: 'a.?b.orValue(fallback): dyn',
    description: 'The value, or the fallback if a key on the way is missing. Null stays null.',
    example: "{'a': 1}.?b.orValue(2) == 2",
  },
  {
    signature: 'a.?b.hasValue(): bool',
    description: 'Whether every key on the way is there.',
    example: "{'a': 1}.?a.hasValue()",
  },
  {
    signature: 'text.matches(pattern): bool',
    description:
      'Whether a regular expression matches anywhere in the text. The syntax is RE2, which takes linear time and has no look-around or back-references.',
    example: "'IE-42'.matches('^[A-Z]{2}-[0-9]+$')",
  },
  {
    signature: 'list.all(x, condition): bool',
    description: 'Whether the condition holds for every item of a list, or every key of a map.',
    example: '[1, 2].all(n, n > 0)',
  },
  {
    signature: 'list.exists(x, condition): bool',
    description: 'Whether it holds for at least one.',
    example: '[1, 2].exists(n, n > 1)',
  },
  {
    signature: 'list.exists_one(x, condition): bool',
    description: 'Whether it holds for exactly one.',
    example: '![1, 2].exists_one(n, n > 0)',
  },
  {
    signature: 'list.filter(x, condition): list',
    description: 'Those for which it holds.',
    example: '[1, 2].filter(n, n > 1) == [2]',
  },
  {
    signature: 'list.map(x, expression): list',
    description: 'What the expression gives for each.',
    example: '[1, 2].map(n, n * 2) == [2, 4]',
  },
  {
    signature: 'cel.bind(x, value, expression): dyn',
    description: 'The expression, in which the value has a name.',
    example: 'cel.bind(n, 1 + 2, n * n) == 9',
  },
];
