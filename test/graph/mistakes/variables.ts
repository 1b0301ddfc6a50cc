import { flow, steps } from './project.ts';

const callee = (text) => `${steps(text)}  ship:\n    params: [total, zone]\n    steps: []\n`;
const functions = (text, step = '- respond:') =>
  `functions:\n${text.replace(/^/gm, '  ')}\n${steps(step)}`;
const READ = '- respond: { body: "${{ vars.‸n }}" }';

export default [
  [
    'a misspelt variable',
    steps('- let: { total: 1 }\n- respond: { body: "${{ vars.‸totl }}" }'),
    'unknown-variable',
    'totl',
  ],
  ['a variable that is set later', steps(`${READ}\n- let: { n: 1 }`), 'unknown-variable', 'vars.n'],
  [
    'a variable in its own value',
    steps('- let: { n: "${{ vars.‸n + 1 }}" }'),
    'unknown-variable',
    'vars.n',
  ],
  [
    'a variable in a condition',
    steps('- when: has(vars.‸n)\n  respond:'),
    'unknown-variable',
    'vars.n',
  ],
  [
    "a step's own result",
    steps('- choose: { into: vars.n, first: [], default: "${{ vars.‸n }}" }'),
    'unknown-variable',
    'vars.n',
  ],
  [
    'a variable of the other branch',
    steps(`- if: true\n  then: [let: { n: 1 }]\n  else:\n    ${READ}`),
    'unknown-variable',
    'vars.n',
  ],
  [
    'a variable of an item',
    steps(`- forEach: { each: [1], steps: [let: { n: 1 }] }\n${READ}`),
    'unknown-variable',
    'vars.n',
  ],
  [
    'an item after its loop',
    steps(`- forEach: { each: [1], as: vars.n, steps: [] }\n${READ}`),
    'unknown-variable',
    'vars.n',
  ],
  [
    'a variable of the steps that failed',
    steps(`- try:\n    steps: [let: { n: 1 }]\n    catch:\n      ${READ}`),
    'unknown-variable',
    'vars.n',
  ],
  [
    'a variable that no round sets',
    steps(`- repeat:\n    until: true\n    steps:\n      ${READ}`),
    'unknown-variable',
    'vars.n',
  ],
  [
    "the caller's variable",
    `${steps('- let: { n: 1 }\n- call: { flow: sub }')}  sub:\n    steps:\n      ${READ}`,
    'unknown-variable',
    'vars.n',
  ],
  ['a variable with a dash', steps('- let: { ‸net-total: 1 }'), 'invalid-value', 'name'],
  [
    '`vars.` in a `let`',
    steps('- let: { ‸vars.n: 1 }\n- respond: { body: "${{ vars.n }}" }'),
    'invalid-value',
    'name',
  ],
  [
    'a bad value, whose variable is then read',
    steps('- let: { n: "${{ ‸nope }}" }\n- respond: { body: "${{ vars.n }}" }'),
    'bad-expression',
    'nope',
  ],
  [
    'a misspelt `let`, whose variable is then read',
    steps('- ‸lett: { n: 1 }\n- respond: { body: "${{ vars.n }}" }'),
    'unknown-key',
    'lett',
  ],
  [
    'a variable that lacks its `$`',
    steps('- let: { n: 1 }\n- log: { message: "Got ‸{{ vars.n }}" }'),
    'bad-expression',
    'plain text',
  ],
  [
    '`else` as an item',
    steps('- { if: true, then: [] }\n- ‸else: []'),
    'unknown-key',
    'belongs to `if`',
  ],
  [
    '`if` for `when`',
    steps('- ‸if: payload.a\n  respond: { status: 200 }'),
    'conflicting-keys',
    'two steps',
  ],
  ['`if` without `then`', steps('- ‸if: payload.a'), 'missing-key', 'then'],
  [
    '`return` in an item',
    steps('- forEach:\n    each: [1]\n    steps:\n      - ‸return: {}'),
    'misplaced-step',
    'copy',
  ],
  [
    'a parameter that is not given',
    callee('- call: { flow: ‸ship, with: { total: 1 } }'),
    'bad-call',
    '`zone`',
  ],
  ['no `with` at all', callee('- call: { flow: ‸ship }'), 'bad-call', '`total`'],
  [
    'a misspelt parameter',
    callee('- call: { flow: ship, with: { total: 1, ‸zoen: 2 } }'),
    'bad-call',
    '`zoen`',
  ],
  [
    '`params` beside a source',
    flow('from: { start: {} }\n‸params: [n]\nsteps: []'),
    'conflicting-keys',
    'params',
  ],
  ['a function without brackets', functions('‸gross: 1'), 'invalid-value', 'parameters'],
  ['a function twice', functions('f(a): a\n‸f(a, b): a'), 'duplicate-name', '`f`'],
  ["a function of CEL's", functions('‸size(a): a'), 'duplicate-name', 'CEL'],
  [
    'a function that reads the message',
    functions('f(a): a + ‸payload.n'),
    'bad-expression',
    'payload',
  ],
  ['a function that calls itself', functions('f(a): ‸f(a)'), 'cycle', 'f -> f'],
  ['functions that call each other', functions('f(a): g(a)\ng(a): ‸f(a)'), 'cycle', 'f -> g -> f'],
  [
    'too many arguments',
    functions('f(a): a', '- filter: { when: "‸f(1, 2)" }'),
    'bad-expression',
    'number of arguments',
  ],
];
