import { expect, test } from 'vitest';
import { testShop } from './shop.ts';

const fine = 'expect: { mail: [] }';

/** `‸` stands where the mistake must be reported. */
const mistakes = [
  ['{ name: a, ‸expct: {} }', 'unknown-key', 'Did you mean `expect`?'],
  ['‸{ name: a, call: { flow: echo } }', 'missing-key', 'expects nothing'],
  ['‸{ name: a, request: { path: / }, expect: { reply: {} } }', 'missing-key', 'expects nothing'],
  ['‸{ name: a, steps: [{ advance: 1s }] }', 'missing-key', 'expects nothing'],
  [`‸{ ${fine} }`, 'missing-key', '`name` is missing'],
  [`{ name: a, call: { flow: ‸ecko }, ${fine} }`, 'unknown-flow', 'Did you mean `echo`?'],
  [`{ name: a, call: { flow: ‸acme/quote }, ${fine} }`, 'unknown-flow', 'not active in this test'],
  [`{ name: a, send: { to: ‸order }, ${fine} }`, 'unknown-channel', 'Did you mean `orders`?'],
  ['{ name: a, expect: { messages: { ‸order: [] } } }', 'unknown-channel', '`orders`'],
  ['{ name: a, expect: { inactive: { providers: ‸acne } } }', 'invalid-value', '`acme`'],
  [`{ name: a, tick: ‸echo, ${fine} }`, 'invalid-value', 'call: { flow: echo }'],
  [`{ name: a, send: { to: audit }, ‸advance: 1s, ${fine} }`, 'conflicting-keys', '`send`'],
  [`{ name: a, steps: [{ ${fine} }], ‸advance: 1s }`, 'conflicting-keys', '`steps`'],
  [
    '{ name: a, advance: 1s, expect: { reply: ‸{ status: 200 } } }',
    'conflicting-keys',
    '`request`',
  ],
  [
    '{ name: a, call: { flow: echo }, expect: { output: [{ ‸item: a }] } }',
    'unknown-key',
    '`payload`',
  ],
  ['{ name: a, expect: { mail: { $contains: { ‸subjct: a } } } }', 'unknown-key', '`subject`'],
  ['{ name: a, expect: { printed: { ‸$contain: a } } }', 'unknown-key', '`$contains`'],
  ['{ name: a, expect: { printed: { $contains: ‸[] } } }', 'invalid-value', 'never fail'],
  ["{ name: a, expect: { printed: { $matches: ‸'(' } } }", 'invalid-value', 'regular expression'],
  ['{ name: a, expect: { waiting: { ‸audit: [] } } }', 'invalid-value', 'not a queue'],
  [
    `{ name: a, standIns: [{ adapter: mail, reply: { ‸status: 550 } }], ${fine} }`,
    'conflicting-keys',
    'fail: network',
  ],
  [
    `{ name: a, standIns: [{ adapter: mail, ‸url: a, reply: {} }], ${fine} }`,
    'conflicting-keys',
    '`adapter`',
  ],
  [`{ name: a, advance: ‸5, ${fine} }`, 'invalid-value', 'duration'],
  [`{ name: a, clock: ‸tomorrow, ${fine} }`, 'invalid-value', 'not a time'],
  [`{ name: a, settings: { A: ‸[1] }, ${fine} }`, 'wrong-type', 'Expected text'],
  [`{ name: a, request: { path: /, file: ‸ordr.json }, ${fine} }`, 'unknown-file', '`order.json`'],
  [`{ name: a, save: { ‸my-id: 1 }, ${fine} }`, 'invalid-value', 'underscores'],
  [
    '{ name: a, steps: [{ expect: { printed: "${{ ‸later }}" } }, { save: { later: 1 } }] }',
    'bad-expression',
    '`later`',
  ],
];

test.each(mistakes)('%s', async (marked, code, advice) => {
  const tests = await testShop(`tests:\n- ${marked.replace('‸', '')}\n- { name: b, ${fine} }`);
  const place = { file: 'flows/main.test.yaml', line: 2, column: marked.indexOf('‸') + 3 };
  expect(tests).toMatchObject([
    {
      status: 'invalid',
      diagnostics: [{ ...place, code, message: expect.stringContaining(advice) }],
    },
    { status: 'passed' },
  ]);
});

test.each([
  ['', 'missing-key'],
  ['tests: []', 'invalid-value'],
  ['- name: a', 'wrong-type'],
  ['tests: [', 'yaml-syntax'],
])('a file that holds %j is a mistake', async (text, code) => {
  expect(await testShop(text)).toMatchObject([{ status: 'invalid', diagnostics: [{ code }] }]);
});

test("a project that a test's settings break is reported, for that test alone", async () => {
  const tests = await testShop(
    `tests: [{ name: a, settings: { PORT: x }, ${fine} }, { name: b, ${fine} }]`,
  );
  expect(tests).toMatchObject([{ diagnostics: [{ code: 'bad-setting' }] }, { status: 'passed' }]);
});

test.each([
  {
    'flows/more.yaml': 'flows: { say: { steps: [{ render: { template: pages/a.txt } }] } }',
    'flows/pages/a.txt': 'Hello.',
    'flows/pages/texts/en.yaml': 'greeting: "{% if %"',
  },
  {
    'providers/idle.yaml':
      "provider: { name: idle, when: profile('never'), operations: { quote: [lgo: {}] } }",
  },
])('a mistake in the project is reported under all settings: %#', async (files) => {
  const tests = await testShop(
    `tests: [{ name: a, ${fine} }, { name: b, settings: { WORD: b }, ${fine} }]`,
    files,
  );
  const place = { file: Object.keys(files).at(-1) };
  expect(tests).toMatchObject([{ diagnostics: [place] }, { diagnostics: [place] }]);
});

test('a slip that leaves a variable unset is reported beside it', async () => {
  const [{ diagnostics }] = await testShop(`setting: { WORD: a }\ntests: [{ name: a, ${fine} }]`, {
    'flows/more.yaml': 'flows: { say: { steps: [{ print: { text: "${WORD}" } }] } }',
  });
  expect(diagnostics).toMatchObject([
    { code: 'unset-variable', remedy: expect.stringContaining('under `settings`') },
    { code: 'unknown-key', remedy: 'Did you mean `settings`?' },
  ]);
});
