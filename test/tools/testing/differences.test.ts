import { describe, expect, test } from 'vitest';
import { testProject } from '../../support/suite.ts';
import { testShop } from './shop.ts';

describe('matching', () => {
  const cases = [
    ['{ a: 1 }', '{ a: 1, b: 2 }', '{ a: 2, b: 2 }'],
    ['{ a: null }', '{ a: null }', '{ b: null }'],
    ['1', '1', '"1"'],
    ['9007199254740993', '9007199254740993', '9007199254740992'],
    ['[{ a: 1 }, 2]', '[{ a: 1, b: 1 }, 2]', '[2, { a: 1 }]'],
    ['[1]', '[1]', '[1, 2]'],
    ['{ __proto__: 1 }', '{ __proto__: 1 }', '{ a: 1 }'],
    ['{ $schema: a }', '{ $schema: a }', '{ $schema: b }'],
    ['"${{ upper(\'a\') }}"', 'A', 'a'],
    ['{ $contains: [am, p] }', 'lamp', 'lamb'],
    ['{ $contains: { a: 1 } }', '[0, { a: 1, b: 2 }]', '[{ a: 2 }]'],
    ['{ $contains: [1, 1] }', '[1, 2, 1]', '[1, 2]'],
    [
      '{ $anyOrder: [{ a: 1 }, { a: 1, b: 2 }] }',
      '[{ a: 1, b: 2 }, { a: 1 }]',
      '[{ a: 1 }, { a: 1 }]',
    ],
    ['{ $exactly: { a: { b: 1 } } }', '{ a: { b: 1 } }', '{ a: { b: 1, c: 2 } }'],
    ["{ $matches: '^\\d+$' }", '"12"', '12'],
    ['{ $size: 2, $contains: a }', '[a, b]', '[a]'],
    ['{ a: { $present: false } }', '{ b: 1 }', '{ a: null }'],
    ['{ a: { $present: true } }', '{ a: null }', '{ b: 1 }'],
    ['{ $not: { $contains: a } }', 'b', 'a'],
    ['{ $where: it > 3 }', '4', '3'],
  ];
  test.each(cases)('%s takes %s and not %s', async (pattern, good, bad) => {
    const one = (payload) => `
  - name: it
    call: { flow: echo, payload: ${payload} }
    expect: { output: [{ payload: ${pattern} }] }`;
    const tests = await testShop(`tests:${one(good)}${one(bad)}`);
    expect(tests.map(({ status }) => status)).toEqual(['passed', 'failed']);
  });
});

describe('a test fails, saying where and how,', () => {
  const send = 'send: { to: orders, payload: { item: lamp } }';
  const cases = {
    'on a value deep inside': [
      'call: { flow: echo, payload: { a: [{ b: 1 }] } }\nexpect:\n  output:\n    payload: { a: [{ b: 2 }] }',
      { line: 6, subject: 'output[0].payload.a[0].b', expected: '2', actual: '1' },
    ],
    'on a key that is missing': [
      'call: { flow: echo, payload: { colour: red } }\nexpect: { output: { payload: { color: red } } }',
      { actual: 'nothing (the keys are colour)' },
    ],
    'on a call that nothing answers': [
      `${send}\nexpect: { printed: Shipping lamp }`,
      { subject: 'calls[0]', actual: 'POST https://carrier.example/ship?item=lamp' },
    ],
    'on a call that a stand-in answers and `calls` leaves out': [
      `${send}\nstandIns: [{ reply: {} }]\nexpect: { calls: [] }`,
      { subject: 'calls[0]' },
    ],
    'on a call that is nearly right': [
      `${send}\nexpect: { calls: [{ method: POST, headers: { x-shop: 8 } }] }`,
      { subject: 'calls[0].headers.x-shop', expected: '"8"', actual: '"7"' },
    ],
    'on a wrong query in a URL': [
      `${send}\nexpect: { calls: [{ url: "https://carrier.example/ship?item=desk" }] }`,
      { subject: 'calls[0].url' },
    ],
    'on a call that is made too seldom': [
      `${send}\nexpect: { calls: [{ method: POST, times: 2 }] }`,
      { expected: '2 times {"method":"POST"}', actual: 'only 1' },
    ],
    'on a dead letter that it does not mention': [
      `${send}\nexpect: { calls: [{ reply: { status: 400 } }] }`,
      {
        subject: 'deadLetters',
        actual: expect.stringMatching(/^flows\/main.yaml:\d+ \[http-status]/),
      },
    ],
    'on an input that fails': [
      'call: { flow: letters, payload: 1 }\nexpect: { output: [] }',
      { subject: 'failures', actual: expect.stringContaining('[mapping]') },
    ],
    'on a refusal that it does not mention': [
      'request: { path: /orders, body: {} }\nexpect: { rows: { orders: [] } }',
      { subject: 'reply', actual: expect.stringMatching(/^401/) },
    ],
    'on the nearest row': [
      'seed: { orders: [{ id: a, item: x, status: new }, { id: b, item: y, status: new }] }\n' +
        'expect: { rows: { orders: [{ id: b, status: shipped }, { id: a }] } }',
      { subject: 'rows.orders[1].status', expected: '"shipped"', actual: '"new"' },
    ],
    'on a table that does not exist': [
      'expect: { rows: { order: [] } }',
      { actual: 'There is no table `order`. Did you mean `orders`?' },
    ],
    'on a component that is off': [
      'expect: { active: { flows: greet } }',
      { subject: 'flow greet', actual: expect.stringMatching(/^inactive: .*demo/) },
    ],
    'on a condition': [
      'expect: { that: size(mail) == 1 }',
      { subject: 'size(mail) == 1', actual: 'false\nsize(mail) is 0' },
    ],
    'on a condition of several parts': [
      'call: { flow: echo, payload: { n: 2, tags: [a] } }\nexpect:\n  that: (output[0].payload.n + 1) * 2 < 5 || !(size(mail) == 0) || output[0].payload.tags.all(tag, tag == "b")',
      {
        actual:
          'false\n(output[0].payload.n + 1) * 2 is 6\nsize(mail) is 0\noutput[0].payload.tags is ["a"]',
      },
    ],
  };
  test.each(Object.entries(cases))('%s', async (_, [body, difference]) => {
    const tests = await testShop(`tests:\n  - name: it\n${body.replace(/^/gm, '    ')}`);
    expect(tests).toMatchObject([{ status: 'failed', differences: [difference] }]);
  });

  test('when flows feed each other without end', async () => {
    const tests = await testProject({
      'flows/a.yaml': `
channels: { loop: { type: queue } }
flows: { again: { from: { channel: loop }, steps: [{ send: { to: loop } }] } }`,
      'flows/a.test.yaml': 'tests: [{ name: it, send: { to: loop }, expect: { deadLetters: [] } }]',
    });
    expect(tests[0].differences[0].actual).toContain('still busy after 10000 deliveries');
  });
});
