import { expect, test } from 'vitest';
import { outline, withoutPaths } from '../../engine/formats/nested.ts';
import { start } from '../support/engine.ts';

async function serve(template) {
  const app = await start({
    'flows/main.yaml': `
flows:
  show:
    from: { http: { method: POST, path: / } }
    steps: [page: { template: pages/a.txt }]
  indent:
    from: { http: { method: POST, path: /indent } }
    steps: [respond: { indent: 2, body: "\${{ payload }}" }]
  fill:
    steps: [render: { template: pages/a.txt }]`,
    'flows/pages/a.txt': template,
    'flows/pages/texts/en.yaml': 'a: a',
    'flows/pages/texts/de.yaml': 'a: a',
  });
  const show = (json, language = 'en', path = '/') =>
    app.post(path, json, { 'content-type': 'application/json', 'accept-language': language });
  return { ...app, show };
}

test.each([
  [
    '{% for each in payload %}{{ each | type_of }} {% endfor %}{{ missing | type_of }} {{ nil | type_of }}',
    '[{"size":0}, [], 9007199254740993, 0.10000000000000000001, false, "2026-03-01", "2026-03-01T08:00:00+01:00"]',
    'map list number number boolean text time null null',
  ],
  [
    '{% for each in payload %}{{ each | words }}|{% endfor %}',
    '["first_name", "lastLoginAt", "SHOE_SIZE", "VAT", "userID", "HTMLBody", "_links", "a_b@example.com", "9f3a", "größe"]',
    'First name|Last login at|Shoe size|VAT|User ID|HTML body|Links|a_b@example.com|9f3a|Größe|',
  ],
  [
    "{{ payload | value_at: 'a.*.b' | json }} {{ payload | value_at: 'constructor.name' | json }}",
    '{"a": [{"b": 1}, {"c": 2}]}',
    '[1,null] null',
  ],
  [
    "{{ payload | without: 'a.*.b', 'd' | json }} {{ payload | only: 'a.*.b', missing | json }}",
    '{"a": [{"b": 1, "c": 2}], "d": 3, "__proto__": 4}',
    '{"a":[{"c":2}],"__proto__":4} {"a":[{"b":1}]}',
  ],
  [
    '{{ payload | without_empty | json }} {{ payload | count_values }}',
    '{"a": {"b": [null, " ", {}]}, "c": 0, "d": false}',
    '{"c":0,"d":false} 7',
  ],
  [
    '{{ payload | json }}',
    '[9007199254740993,0.10000000000000000001]',
    '[9007199254740993,0.10000000000000000001]',
  ],
  [
    "{{ payload | local_time: 'short', zone: 'Asia/Tokyo' }} {{ 'soon' | local_time }}",
    '1772615700',
    '4 Mar 2026, 18:15 soon',
  ],
  [
    '{% for each in payload %}{{ each[0] | local_money: each[1], decimals: each[2] }}|{% endfor %}',
    '[[-1250,"eur",2], [500,"JPY",0], ["1.005","EUR"], [9007199254740993,"EUR",2], [7,null,2], ["x","EUR"]]',
    '-€12.50|JP¥500|€1.005|€90,071,992,547,409.93|7|x|',
  ],
])('%s', async (template, json, expected) => {
  expect((await (await serve(template)).show(json)).text).toBe(expected);
});

test("money is written in the page's language", async () => {
  const app = await serve("{{ payload | local_money: 'EUR', decimals: 2 }}");
  expect((await app.show('123450', 'de')).text).toBe('1.234,50\u00a0€');
});

test('`respond` indents JSON, and keeps every digit', async () => {
  const { text } = await (await serve('')).show('{"a":[9007199254740993]}', 'en', '/indent');
  expect(text).toBe('{\n  "a": [\n    9007199254740993\n  ]\n}');
});

test('a long template lets other work run, and its text is whole', async () => {
  const app = await serve('{% for n in (1..payload) %}{{ n }},{% endfor %}');
  const order = [];
  setImmediate(() => order.push('other work'));
  const [{ payload }] = await app.run('fill', 50_000);
  order.push('rendered');
  expect(order).toEqual(['other work', 'rendered']);
  expect(payload).toBe(Array.from({ length: 50_000 }, (_, index) => `${index + 1},`).join(''));
});

test('a template that has paused still has one limit on its work, and quotes no data', async () => {
  const app = await serve(
    '{% for n in (1..payload.rounds) %}{% assign a = (1..2000) %}{% endfor %}{{ 0 | local_date: zone: payload.zone }}',
  );
  const replies = await Promise.all([
    app.show('{"rounds": 30000}'),
    app.show('{"rounds": 15000, "zone": "UTC"}'),
    app.show('{"rounds": 15000, "zone": "private"}'),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([413, 200, 500]);
  expect(JSON.stringify(app.logs)).toContain('could not be rendered at');
  expect(JSON.stringify(app.logs)).not.toContain('private');
});

test('a path tells a key from a place, and counts places as they were', () => {
  const value = { a: ['x', 'y', 'z'], b: { 0: 1 }, 'a.0': 2, '*': 3 };
  const paths = [['a', 0], ['a', 1], ['a', '2'], ['b', 0], ['*'], ['none', 'none']];
  expect(withoutPaths(value, paths)).toEqual({ a: ['z'], b: { 0: 1 }, 'a.0': 2 });
});

test('the pieces of an outline make up the whole', () => {
  const value = { a: [1, { b: null }], c: {} };
  expect([0, 2, 4, 6].flatMap((from) => outline(value, from, 2))).toEqual([
    { path: ['a'], inside: 3 },
    { path: ['a', 0], value: 1 },
    { path: ['a', 1], inside: 1 },
    { path: ['a', 1, 'b'], value: null },
    { path: ['c'], inside: 0 },
  ]);
});
