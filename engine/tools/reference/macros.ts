import type { FunctionDeclaration } from '../../language/expression/expression.ts';

/** Documents the calls that are built into the compiler, as they decide what is evaluated. */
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
    signature: 'a.?b.value(): dyn',
    description: 'The value, which must be there.',
    example: "{'a': 1}.?a.value() == 1",
  },
  {
    signature: 'a.?b.or(optional): optional',
    description:
      'The first of the two that has a value. An optional with none is null in a message.',
    example: "{'a': 1}.?b.or({'a': 1}.?a) == 1",
  },
  {
    signature: 'a.?b.optMap(x, expression): optional',
    description: 'What the expression gives for the value, if there is one.',
    example: "{'a': 1}.?a.optMap(n, n + 1) == 2",
  },
  {
    signature: 'a.?b.optFlatMap(x, optional): optional',
    description: 'The same, for an expression that may have no value.',
    example: "!{'a': {}}.?a.optFlatMap(m, m.?b).hasValue()",
  },
  {
    signature: 'optional.of(value): optional',
    description: 'Has the value. `?` before an item or a key leaves out one that has none.',
    example: "[?optional.of(1), ?{}.?a] == [1] && {?'b': {}.?a} == {}",
  },
  {
    signature: 'optional.ofNonZeroValue(value): optional',
    description: 'Has none if the value is null, false, 0 or empty.',
    example: "optional.ofNonZeroValue('').orValue('a') == 'a'",
  },
  {
    signature: 'optional.none(): optional',
    description: 'Has no value.',
    example: '!optional.none().hasValue()',
  },
  {
    signature: 'list.first(): optional',
    description: 'The first item, if there is one.',
    example: '[1, 2].first() == 1',
  },
  {
    signature: 'list.last(): optional',
    description: 'The last item, if there is one.',
    example: '[].last().orValue(0) == 0',
  },
  {
    signature: 'text.matches(pattern): bool',
    description:
      'Whether a regular expression matches anywhere in the text. The syntax is RE2, which takes linear time and has no look-around or back-references.',
    example: "'IE-42'.matches('^[A-Z]{2}-[0-9]+$')",
  },
  {
    signature: 'text.find(pattern): string',
    description: 'The first match, or empty text.',
    example: "'IE-42'.find('[0-9]+') == '42'",
  },
  {
    signature: 'list.all(x, condition): bool',
    description:
      'Whether the condition holds for every item of a list, or every key of a map. This and the next three also take two names: the place and the item, or the key and the value.',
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
    signature: 'list.existsOne(x, condition): bool',
    description: 'The same.',
    example: '[5, 1].existsOne(i, n, n == i)',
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
    signature: 'list.groupBy(x, expression): map',
    description: 'A list of the items for each key that the expression gives.',
    example: "['ab', 'c', 'de'].groupBy(s, size(s)) == {'1': ['c'], '2': ['ab', 'de']}",
  },
  {
    signature: 'list.sortBy(x, expression): list',
    description: 'In the rising order of what the expression gives.',
    example: "['bb', 'a'].sortBy(s, size(s)) == ['a', 'bb']",
  },
  {
    signature: 'list.transformList(i, x, expression): list',
    description:
      'As `map`, with two names. In `map` and these three, a condition may stand before the expression.',
    example: '[5, 6].transformList(i, n, i > 0, n + i) == [7]',
  },
  {
    signature: 'map.transformMap(k, v, expression): map',
    description: 'The same keys, with new values.',
    example: "{'a': 1}.transformMap(k, v, v + 1) == {'a': 2}",
  },
  {
    signature: 'map.transformMapEntry(k, v, map): map',
    description: 'The entries of all the maps that the expression gives. No key may repeat.',
    example: "[{'id': 'a'}].transformMapEntry(i, v, {v.id: i}) == {'a': 0}",
  },
  {
    signature: 'math.greatest(a, b, …): dyn',
    description: 'The greatest of some numbers, or of a list of them.',
    example: 'math.greatest(1, 2.5) == 2.5',
  },
  {
    signature: 'math.least(a, b, …): dyn',
    description: 'The least.',
    example: 'math.least([1, 2.5]) == 1',
  },
  {
    signature: 'cel.bind(x, value, expression): dyn',
    description: 'The expression, in which the value has a name.',
    example: 'cel.bind(n, 1 + 2, n * n) == 9',
  },
];
