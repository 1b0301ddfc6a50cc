import { describe, expect, test } from 'vitest';
import { service } from '../../support/service.ts';
import { errorsIn, open, withSteps } from './flows.ts';

const ITEMS = 'items: "$.data[*]"';
const LINK = `{ type: link, ${ITEMS} }`;
const CURSOR = `{ type: cursor, ${ITEMS}, next: $.next, param: after }`;
const page = (data, more = {}, headers = {}) => ({ body: { data, ...more }, headers });
const linked = (data, target) => page(data, {}, { link: `<${target}>; rel="next"` });

/** The service gives these answers in turn. */
async function paging(
  paginate,
  answers,
  { http = 'into: payload', before = '', beside = '' } = {},
) {
  const api = await service((call) => {
    const answer = answers[api.calls.length - 1] ?? { status: 410 };
    return typeof answer === 'function' ? answer(call) : answer;
  });
  const engine = await open(
    withSteps(`${before}
- http:
    baseUrl: ${api.url}/v1
    url: /people
    query: { q: a b }
    auth: { type: bearer, token: the-token }
    paginate: ${paginate}
    ${http}
  ${beside}`),
  );
  return { ...engine, api, items: async () => (await engine.main())[0].payload };
}

describe('every kind of paging gives all items', () => {
  test.each([
    [LINK, [linked([1, 2], '?p=2'), page([3])], ['?q=a%20b', '?p=2']],
    [
      LINK,
      [
        page(
          [1, 2],
          {},
          { link: '<x>; title="a, <b>; rel=next"; rel=prev, <people?p=2,3>; REL="last next"' },
        ),
        page([3]),
      ],
      ['?q=a%20b', '?p=2,3'],
    ],
    [
      `{ type: url, ${ITEMS}, next: $.next }`,
      [page([1, 2], { next: '/v1/people?p=2' }), page([3], { next: null })],
      ['?q=a%20b', '?p=2'],
    ],
    [
      CURSOR,
      [page([1], { next: 'b+/=' }), page([], { next: 0 }), page([2, 3], { next: '' })],
      ['?q=a%20b', '?q=a%20b&after=b%2B%2F%3D', '?q=a%20b&after=0'],
    ],
    [
      `{ type: cursor, ${ITEMS}, next: "$.data[-1]", more: $.more, param: after }`,
      [page([1, 2], { more: true }), page([3], { more: false })],
      ['?q=a%20b', '?q=a%20b&after=2'],
    ],
    [
      `{ type: page, ${ITEMS}, param: p }`,
      [page([1, 2]), page([3]), page([])],
      ['?q=a%20b&p=1', '?q=a%20b&p=2', '?q=a%20b&p=3'],
    ],
    [
      `{ type: offset, items: $.data, param: skip, size: 2 }`,
      [page([1, 2]), page([3])],
      ['?q=a%20b&skip=0', '?q=a%20b&skip=2'],
    ],
  ])('%s', async (paginate, answers, queries) => {
    const { items, api } = await paging(paginate, answers);
    expect(await items()).toEqual([1, 2, 3]);
    expect(api.paths()).toEqual(queries.map((query) => `/v1/people${query}`));
    for (const { headers } of api.calls) expect(headers.authorization).toBe('Bearer the-token');
  });

  test('a cursor in a JSON request', async () => {
    const { items, api } = await paging(
      `{ type: cursor, ${ITEMS}, next: $.next, param: page.after, in: json }`,
      [page([1], { next: 7 }), page([2])],
      { http: 'json: { page: { size: 1 } }\n    into: payload' },
    );
    expect(await items()).toEqual([1, 2]);
    expect(api.calls.map(({ body }) => JSON.parse(body).page)).toEqual([
      { size: 1 },
      { size: 1, after: 7 },
    ]);
  });
});

test.each([
  [
    'a cursor that repeats',
    CURSOR,
    ['a', 'b', 'a'].map((next) => page([1], { next })),
    /never end/,
  ],
  ['a link that repeats', LINK, [1, 2, 2].map((n) => linked([n], '?p=2')), /never end/],
  ['a page that leaves its list out', LINK, [{ body: {} }], /itemsOptional/],
  [
    'a count that is ignored',
    `{ type: page, ${ITEMS}, param: p }`,
    [page([1]), page([1])],
    /repeats/,
  ],
  [
    'too many pages',
    `{ type: page, ${ITEMS}, param: p, maxPages: 2 }`,
    [page([1]), page([2])],
    /maxPages/,
  ],
  ['too many bytes', `{ type: link, ${ITEMS}, maxSize: 5B }`, [page([1, 2, 3])], /eachItem/],
  [
    'an error inside a 200',
    LINK,
    [linked([1], '?p=2'), { body: { error: 1 } }],
    /nothing at `\$.data`/,
  ],
  ['a page of HTML', LINK, [{ body: '<p>', headers: { 'content-type': 'text/html' } }], /not JSON/],
  ['a link to another host', LINK, [linked([1], 'http://127.0.0.2:9/v1/x')], /another host/],
  ['a link out of the base', LINK, [linked([1], '/admin')], /outside `baseUrl`/],
  [
    'more pages, but no cursor',
    `{ type: cursor, ${ITEMS}, next: $.next, more: $.more, param: a }`,
    [page([1], { more: true })],
    /names no next page/,
  ],
])('%s is a permanent failure', async (_, paginate, answers, cause) => {
  const { failure, api } = await paging(paginate, answers);
  expect(await failure()).toMatchObject({
    kind: 'permanent',
    message: expect.stringMatching(cause),
  });
  expect(api.calls).toHaveLength(answers.length);
});

test('each page has its own tries and its own idempotency key', async () => {
  const busy = { status: 503 };
  const { items, api } = await paging(LINK, [busy, linked([1], '?p=2'), busy, page([2])], {
    http: 'headers: { key: "${{ idempotencyKey }}" }\n    into: payload',
    beside: 'retry: { attempts: 2, delay: 1ms }',
  });
  expect(await items()).toEqual([1, 2]);
  const [a, b, c, d] = api.calls.map(({ headers }) => headers.key);
  expect([a === b, b === c, c === d]).toEqual([true, false, true]);
});

test('each page counts against the throttle before the step', async () => {
  const { failure, api } = await paging(LINK, [linked([1], '?p=2'), linked([2], '?p=3')], {
    before: '- throttle: { limit: 2, per: 1h, maxWait: 0s }',
  });
  expect(await failure()).toMatchObject({ code: 'throttled' });
  expect(api.calls).toHaveLength(2);
});

describe('eachItem', () => {
  const http = `eachItem:
      - { when: payload == 2, fail: { reason: No. } }
      - print: { text: "\${{ payload }}" }`;

  test('finishes a page before it asks for the next', async () => {
    let before;
    const second = () => {
      before = [...printed];
      return page([4]);
    };
    const { main, printed } = await paging(LINK, [linked([1, 3], '?p=2'), second], { http });
    expect(await main('kept')).toMatchObject([{ payload: 'kept' }]);
    expect([before, printed]).toEqual([
      ['1', '3'],
      ['1', '3', '4'],
    ]);
  });

  test('an item that fails stops no other, and then fails the message', async () => {
    const { failure, printed } = await paging(LINK, [linked([1, 2], '?p=2'), page([3])], { http });
    expect((await failure()).message).toContain('No.');
    expect(printed).toEqual(['1', '3']);
  });
});

test.each([
  [`paginate: ${LINK}`, /into.*eachItem/],
  ['eachItem: []', /paginate/],
  [`into: payload, paginate: { type: cursor, ${ITEMS}, param: a }`, /`next`/],
  [`into: payload, paginate: { type: cursr, ${ITEMS} }`, /cursor/],
])('%s is reported', async (keys, told) => {
  const errors = await errorsIn(`- http: { url: "https://api.example/", ${keys} }`);
  expect(errors.map(({ message, remedy }) => `${message} ${remedy}`)).toEqual([
    expect.stringMatching(told),
  ]);
});

describe('a cursor that stays the same', () => {
  const scroll = (data) => page(data, { next: 'same' });
  const retry = { beside: 'retry: { attempts: 2, delay: 1ms }' };

  test('is followed until a page is empty, also past a refusal', async () => {
    const answers = [scroll([1]), scroll([2]), { status: 503 }, scroll([3]), scroll([])];
    expect(await (await paging(CURSOR, answers, retry)).items()).toEqual([1, 2, 3]);
  });

  test('fails if an answer was lost, since the service has moved on', async () => {
    const answers = [scroll([1]), { status: 504 }, scroll([3])];
    expect(await (await paging(CURSOR, answers, retry)).failure()).toMatchObject({
      kind: 'transient',
      message: expect.stringContaining('may have been skipped'),
    });
  });
});

test('with `itemsOptional`, a page may leave its list out', async () => {
  const answers = [page([1], { next: 'b' }), { body: { next: 'c' } }, page([2])];
  const { items } = await paging(CURSOR.replace(' }', ', itemsOptional: true }'), answers);
  expect(await items()).toEqual([1, 2]);
});

describe('pages of XML', () => {
  const xml = (content) => ({ body: `<list>${content}</list>` });
  const file = (key) => `<file><key>${key}</key></file>`;
  const http = 'responseFormat: xml\n    into: payload';

  test.each(['$.list.file[*]', '$.list.file', '$.list.file.*', '$..file[*]', '$.*.file[?@.key]'])(
    'give one item as they give several, at %s',
    async (path) => {
      const { items, api } = await paging(
        `{ type: cursor, items: "${path}", itemsOptional: true, more: $.list.more, param: after,
           next: "$.list.file[-1].key" }`,
        [
          xml(`<more> True </more>${file('a')}${file('b')}`),
          xml(`<more kind="boolean">1</more>${file('c')}`),
          xml('<more>false</more>'),
        ],
        { http },
      );
      expect(await items()).toEqual([{ key: 'a' }, { key: 'b' }, { key: 'c' }]);
      expect(api.paths()[2]).toMatch(/after=c$/);
    },
  );

  test('give a single text, and end at a cursor that is nil', async () => {
    const { items } = await paging(
      '{ type: cursor, items: "$.list.id[*]", next: $.list.next, param: after }',
      [xml('<id>7</id><next nil="true"/>')],
      { http },
    );
    expect(await items()).toEqual(['7']);
  });
});

test.each([
  ['', '?p=2', '?p=2&v=1&api_key=k%2F1'],
  ['', '?api_key=new&v=2', '?api_key=new&v=2'],
  [', keepQuery: state', '?p=2', '?p=2&v=1&state=open'],
  ['', 'OTHER/people?p=2', '?p=2'],
])('with %j, the link %s is called as %s', async (keys, link, called) => {
  const other = await service(() => page([2]));
  const api = await service(() =>
    api.calls.length === 1 ? linked([1], link.replace('OTHER', other.url)) : page([2]),
  );
  const { main } = await open(
    withSteps(`
- http:
    baseUrl: ${api.url}/?v=1
    url: /people
    query: { api_key: k/1, state: open }
    allow: anyHost
    paginate: { type: link, ${ITEMS}${keys} }
    into: payload`),
  );
  expect((await main())[0].payload).toEqual([1, 2]);
  expect([...api.paths(), ...other.paths()][1]).toBe(`/people${called}`);
});

describe('`failWhen`', () => {
  const errors = (code) => ({ body: { data: [null], errors: [{ code }] } });
  const judging = {
    http: 'failWhen: has(answer.body.errors)\n    into: payload',
    beside: `retry: { attempts: 2, delay: 1ms }
  transientWhen: answer.body.errors[0].code == 'THROTTLED'`,
  };

  test('judges each page, and `transientWhen` sets the class', async () => {
    const answers = [linked([1], '?p=2'), errors('THROTTLED'), page([2])];
    expect(await (await paging(LINK, answers, judging)).items()).toEqual([1, 2]);
    const failure = await (await paging(LINK, [errors('private')], judging)).failure();
    expect(failure).toMatchObject({ code: 'http-answer', kind: 'permanent', status: 200 });
    expect(failure.message).not.toContain('private');
    expect(failure.response.body).toContain('private');
  });

  test('reads an answer that nothing else takes', async () => {
    const api = await service(() => ({ body: { ok: api.calls.length === 1 } }));
    const { main, failure } = await open(
      withSteps(`- http: { url: "${api.url}", failWhen: "!answer.body.ok" }`),
    );
    expect(await main('kept')).toMatchObject([{ payload: 'kept' }]);
    expect(await failure()).toMatchObject({ code: 'http-answer' });
  });
});
