import { expect, test, vi } from 'vitest';
import { unsuccessful } from '../../support/suite.ts';
import { testShop } from './shop.ts';

const order = `{ path: /orders, headers: { Authorization: Bearer letmein }, body: { item: lamp } }`;

const passing = {
  'a request passes its guard, its queue and the call behind it': `
    request: ${order}
    expect:
      reply: { status: 202, headers: { Content-Type: { $contains: json } } }
      messages:
        orders: [{ payload: { item: lamp }, timestamp: "2026-01-01T00:00:00.000Z" }]
        audit: { $size: 1 }
      calls:
        - method: POST
          url: https://carrier.example/ship
          query: { item: lamp }
          headers: { x-shop: 7 }
          body: { item: lamp }
      printed: Shipping lamp
      rows:
        orders: [{ item: lamp, status: shipped }]
      waiting: { orders: [] }`,
  "a guard refuses by the test's own settings": `
    settings: { TOKEN: another }
    standIns: [{ reply: { status: 200 } }]
    steps:
      - request: ${order}
        expect: { reply: { status: 401 }, calls: [] }
      - request: { path: /orders, headers: { authorization: "Bearer \${TOKEN}" }, form: { item: a } }
        expect: { rows: { orders: [{ item: a }] } }`,
  'a body comes from a file, byte for byte': `
    request:
      path: /orders
      file: order.json
      headers:
        authorization: "Bearer \${{ size(body) == 17 ? 'letmein' : 'no' }}"
    expect:
      calls: [{ body: { item: lamp } }]`,
  'a transaction that fails sends nothing': `
    request: { path: /orders, headers: { authorization: Bearer letmein }, body: { item: ivory } }
    expect:
      failures: [{ code: failed, flow: accept, message: Not sold., transient: false }]
      messages: { orders: [] }
      rows: { orders: [] }`,
  'retries fall due to the millisecond, end in dead letters and can be replayed': `
    steps:
      - send: { to: orders, payload: { item: lamp }, headers: { n: 1 } }
        expect:
          calls: [{ reply: { status: 503 } }]
          waiting: { orders: [{ headers: { n: 1 } }] }
      - advance: 9999ms
        expect: { calls: [] }
      - advance: 20001ms
        expect:
          calls: [{ reply: { fail: timeout } }, { reply: { fail: network } }]
          failures: [{ code: timeout }, { code: network }]
          deadLetters: [{ channel: orders, step: http, attempts: 3, payload: { item: lamp } }]
      - replay: orders
        expect: { calls: [{ method: POST }], deadLetters: [] }`,
  'sealed dead letters expire': `
    steps:
      - send: { to: orders, payload: { item: lamp } }
        expect: { calls: [{ reply: { status: 400 } }], deadLetters: { $size: 1 } }
      - advance: 13d
        expect: { deadLetters: { $size: 1 } }
      - advance: 2d
        expect: { deadLetters: [] }`,
  'a stand-in gives its replies in turn': `
    standIns: [{ path: /ship, reply: [{ status: 503 }, { status: 201 }] }]
    steps:
      - request: ${order}
        expect: { rows: { orders: [{ status: new }] } }
      - advance: 1h
        expect: { rows: { orders: [{ status: shipped }] }, that: size(calls) == 1 }`,
  'saved values, cookies and the clock carry over': `
    clock: 2030-05-01T10:00:00+02:00
    standIns: [{ reply: {} }]
    steps:
      - request: ${order}
        expect: { reply: { body: { at: "2030-05-01T08:00:00.000Z" } } }
        save: { id: "\${{ reply.body.id }}" }
      - request: { path: "/orders/\${{ id }}", query: { a: b c } }
        expect:
          reply:
            body: { params: { id: "\${{ id }}" }, query: { a: b c }, headers: { cookie: seen=yes } }
      - advance: 1m
      - request: { path: /orders/1 }
        expect: { reply: { body: { headers: { cookie: { $present: false } } } } }`,
  'a mailed link can be followed': `
    steps:
      - call: { flow: thank, payload: ada@example.com }
        expect: { mail: { to: ada@example.com, subject: Thanks } }
        save: { link: "\${{ mail[0].links[0] }}" }
      - request: { path: "\${{ link }}" }
        expect: { reply: { body: { path: /orders/1 } } }`,
  'the mail server can be down': `
    standIns: [{ adapter: mail, reply: { fail: network } }]
    call: { flow: thank, payload: ada@example.com }
    expect: { mail: [], failures: { code: network } }`,
  'a flow gives none, one or several messages': `
    steps:
      - call: { flow: echo, payload: drop }
        expect: { output: [] }
      - call: { flow: letters, payload: [a, b] }
        expect: { output: [{ payload: a }, { payload: b }] }`,
  "a provider's operation is called by name": `
    settings: { ACME_API_KEY: key }
    call: { flow: acme/quote }
    expect: { output: { payload: { price: 3 } }, active: { providers: acme } }`,
  'a start-up flow waits for its tick': `
    profiles: [demo]
    steps:
      - expect: { logs: [] }
      - tick: greet
        expect: { logs: [{ level: info, message: Open. }] }`,
  'rows are seeded, and hashes agree': `
    seed:
      orders: [{ id: "\${{ keyedHash('a') }}", item: a, status: new }, { id: b, item: b, status: new }]
    expect:
      rows:
        orders: [{ status: new }, { id: "\${{ keyedHash('a') }}" }]`,
};

test.each(Object.entries(passing))('%s', async (_, body) => {
  const tests = await testShop(`tests:\n  - name: it${body}`);
  expect(unsuccessful(tests)).toEqual([]);
  expect(tests).toHaveLength(1);
});

test('the real environment and .env are never seen', async () => {
  vi.stubEnv('ACME_API_KEY', 'from-the-process');
  vi.stubEnv('ENGINE_PROFILES', 'demo');
  const text = 'tests: [{ name: it, expect: { inactive: { providers: acme, flows: greet } } }]';
  const tests = await testShop(text, { '.env': 'ACME_API_KEY=from-the-file' });
  vi.unstubAllEnvs();
  expect(tests).toMatchObject([{ status: 'passed' }]);
});

test("each test starts afresh, from the file's settings, stand-ins and setup", async () => {
  const tests = await testShop(`
settings: { ACME_API_KEY: key }
x-created: &created { status: 201 }
standIns: [{ reply: *created }]
setup:
  - request: ${order}
    save: { first: "\${{ reply.body.id }}" }
tests:
  - name: one
    request: ${order}
    expect: { rows: { orders: { $size: 2 } }, active: { providers: acme } }
  - name: two
    settings: { ACME_API_KEY: null }
    standIns: [{ reply: { status: 503 } }]
    request: ${order}
    expect:
      rows: { orders: [{ id: "\${{ first }}", status: shipped }, { status: new }] }
      inactive: { providers: acme }`);
  expect(tests).toMatchObject([{ status: 'passed' }, { status: 'passed' }]);
});

test("tests with the same settings share a compilation, and can call the project's functions", async () => {
  const files = {
    'flows/more.yaml': `
modules: [./count.mjs]
flows: { count: { steps: [{ transform: { payload: "\${{ compilation() }}" } }] } }`,
    'flows/count.mjs': `
let loads = 0;
export default () => {
  const own = ++loads;
  return [{ signature: 'compilation(): double', description: '', example: '', build: () => () => own }];
};`,
  };
  const counts = (settings, number) => `
  - name: it
    settings: ${settings}
    call: { flow: count }
    expect: { output: { payload: "\${{ compilation() + ${number} }}" } }`;
  const text = `tests:${counts('{ A: 1, B: 2 }', 1)}${counts('{ A: 2 }', 2)}${counts('{ B: 2, A: 1 }', 1)}`;
  const tests = await testShop(text, files);
  expect(tests).toMatchObject(Array(3).fill({ status: 'passed' }));
});
