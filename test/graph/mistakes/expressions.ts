import { beside, flow, steps, when } from './project.ts';

const log = (message) => steps(`- log:\n    message: ${message}`);
const filter = (condition) => steps(`- filter:\n    when: ${condition}`);
const token = (text) =>
  flow(
    `from:\n  http:\n    method: GET\n    path: /\n    auth:\n      type: bearer\n      token: ${text}\nsteps: []`,
  );

export default [
  [
    'a misspelt variable',
    log('Order ${{ ‸paylod.id }}'),
    'bad-expression',
    'Did you mean `payload`?',
  ],
  [
    'a misspelt variable in a block',
    log('|\n      Order\n      number ${{ ‸header.id }}'),
    'bad-expression',
    'Did you mean `headers`?',
  ],
  [
    'a misspelt variable after an escape',
    log('"\\tOrder ${{ ‸paylod.id }}"'),
    'bad-expression',
    'Did you mean `payload`?',
  ],
  [
    'a misspelt function',
    log('${{ ‸lowr(payload.name) }}'),
    'bad-expression',
    'Did you mean `lower`?',
  ],
  [
    'a function called as a method',
    log('${{ payload.name.‸lower() }}'),
    'bad-expression',
    '`lower(value)`',
  ],
  [
    'a misspelt config key',
    `config:\n  region: { value: eu }\n${log('${{ config.‸regoin }}')}`,
    'bad-expression',
    'Did you mean `region`?',
  ],
  [
    'an undeclared config key',
    log('${{ config.‸region }}'),
    'bad-expression',
    'Declare it under `config`',
  ],
  ['env in an expression', log('${{ ‸env.REGION }}'), 'bad-expression', 'under `config`'],
  ['one brace for an expression', log('‸${payload.id}'), 'bad-placeholder', '`${{ payload.id }}`'],
  [
    'an expression that is not closed',
    log('‸${{ payload.id }'),
    'bad-expression',
    'End it with `}}`',
  ],
  [
    'an expression with no braces',
    steps('- transform:\n    payload:\n      id: ‸payload.id'),
    'bad-expression',
    'Write `${{ payload.id }}`',
  ],
  [
    'JSONPath for an expression',
    steps('- split: { each: ‸$.lines }'),
    'bad-expression',
    'Write `"${{ payload.lines }}"`',
  ],
  [
    'an expression in a key',
    steps('- transform:\n    payload:\n      ‸${{ payload.key }}: 1'),
    'bad-placeholder',
    'Write the key out',
  ],
  [
    'an expression in a fixed option',
    steps('- send:\n    to: ‸${{ payload.queue }}'),
    'bad-expression',
    'Write the value itself',
  ],
  ['= for ==', filter("payload.kind ‸= 'a'"), 'bad-expression', 'Write `==`'],
  ['and for &&', filter('payload.a ‸and payload.b'), 'bad-expression', '`&&`'],
  [
    'text with no quotes',
    filter('payload.kind == ‸express'),
    'bad-expression',
    'Text goes in quotes',
  ],
  [
    'braces around a condition',
    filter('‸${{ payload.ok }}'),
    'bad-expression',
    'Write `payload.ok`',
  ],
  [
    "a placeholder in a step's condition",
    filter('payload.n > ‸${LIMIT}'),
    'bad-expression',
    'under `config`',
  ],
  [
    "a profile in a step's condition",
    filter("‸profile('prod')"),
    'bad-expression',
    "the flow's `when`",
  ],
  ['a variable that is not set', log('‸${GREETING}'), 'unset-variable', '${GREETING:default}'],
  ["a shell's default", log('‸${GREETING:-hello}'), 'bad-placeholder', 'with no dash'],
  ['a variable with no braces', token('‸$API_TOKEN'), 'bad-placeholder', 'Write ${API_TOKEN}'],
  ['a secret in the file', token('‸sk_live_0123456789'), 'literal-secret', 'set that variable'],
  [
    'a variable of the wrong type',
    { 'flows/main.yaml': steps('- respond:\n    status: ‸${STATUS}'), '.env': 'STATUS=ok' },
    'wrong-type',
    'With STATUS filled in',
  ],
  [
    'a bad setting',
    beside({ '.env': '# Local\nPORT=‸http://localhost:80' }),
    'bad-setting',
    'unset it to get 8080',
  ],
  ['YAML in .env', beside({ '.env': 'HOST=::1\n‸PORT: 80' }), 'bad-setting', 'Write NAME=value'],
  ["a message in a flow's condition", when('‸payload.total > 0'), 'bad-expression', '- filter:'],
  ["a placeholder in a flow's condition", when('‸${AUDIT}'), 'bad-placeholder', "enabled('AUDIT')"],
  ['a variable with no env', when('hasText(‸AUDIT_URL)'), 'bad-expression', 'Write env.AUDIT_URL'],
  ['a profile with no quotes', when('profile(‸prod)'), 'bad-expression', "in quotes: 'prod'"],
  ['a profile as a variable', when("‸profile == 'prod'"), 'bad-expression', "profile('NAME')"],
  ['text for a condition', when('‸env.AUDIT'), 'bad-expression', 'hasText'],
  [
    'a setting compared with a boolean',
    when('‸env.AUDIT == true'),
    'bad-expression',
    'always text',
  ],
  ['no for false', when('‸no'), 'bad-expression', 'Write false'],
  ['a list of conditions', when("‸[profile('a'), profile('b')]"), 'wrong-type', '&&'],
  ['a component with no kind', when("active(‸'audit')"), 'bad-expression', "'flow:audit'"],
  [
    'a misspelt platform',
    when("platform(‸'kubernets')"),
    'bad-expression',
    'Did you mean `kubernetes`?',
  ],
  [
    'a misspelt named condition',
    `conditions:\n  live: profile('prod')\n${when("condition(‸'lvie')")}`,
    'bad-expression',
    'Did you mean `live`?',
  ],
  [
    'a token in a header',
    steps(
      '- http:\n    method: GET\n    url: https://api.example/\n    headers:\n      Authorization: Bearer ‸0123456789',
    ),
    'literal-secret',
    'set that variable',
  ],
  [
    'a password in a URL',
    steps('- http: { method: GET, url: "https://me:‸hunter22@api.example/" }'),
    'literal-secret',
    'set that variable',
  ],
  [
    'a key in a URL',
    steps('- http: { method: GET, url: "https://api.example/?api_key=‸0123456789" }'),
    'literal-secret',
    'set that variable',
  ],
  [
    'a secret as a default',
    token('${API_TOKEN:‸abcdef012345}'),
    'literal-secret',
    'set that variable',
  ],
  [
    'an expression in SQL',
    steps('- sql:\n    query: delete from t where id = ‸${{ payload.id }}'),
    'bad-expression',
    '`params`',
  ],
];
