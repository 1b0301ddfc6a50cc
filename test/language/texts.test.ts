import { expect, test } from 'vitest';
import { diagnose, start } from '../support/engine.ts';

const project = (more) => ({
  'flows/main.yaml':
    'flows: { a: { from: { http: { method: GET, path: / } }, steps: [page: { template: pages/a.html }] } }',
  'flows/pages/a.html':
    "{{ language }}: {{ 'hello' | t: name: request.query.name }} {{ 'bye' | t }} {{ request.query.name | t }}",
  'flows/pages/texts/en.yaml': 'hello: <b>Hello</b> {{ name }}\nbye: Bye',
  'flows/pages/texts/de.yaml': "\ufeffhello: Hallo {{ name }}, {{ '2026-03-01' | local_date }}\r\n",
  'flows/pages/texts/pt-BR.yaml': 'hello: Oi',
  ...more,
});

test('a page takes the best language, falls back text by text, and keeps values as text', async () => {
  const app = await start(project());
  const page = async (header) =>
    (await app.get('/?name=<i>{{1}}', { 'accept-language': header })).text;
  expect(await page('*')).toBe('en: <b>Hello</b> &lt;i&gt;{{1}} Bye &lt;i&gt;{{1}}');
  expect(await page('DE-ch')).toBe('de: Hallo &lt;i&gt;{{1}}, 1. März 2026 Bye &lt;i&gt;{{1}}');
  for (const [header, language] of [
    ['en;q=0.2, de;q=0.9', 'de'],
    ['de;q=0, fr', 'en'],
    ['fr, pt-br ; q=0.1', 'pt-br'],
    [';;,,q=x, constructor', 'en'],
  ]) {
    expect((await page(header)).split(':')[0]).toBe(language);
  }
});

test.each([
  [
    { 'flows/pages/a.html': "{{ 'helo' | t }}" },
    { file: 'flows/pages/a.html', remedy: 'Did you mean `hello`?' },
  ],
  [
    { 'flows/pages/texts/fr.yaml': 'bye: a\nhello: Salut {{ name' },
    { file: 'flows/pages/texts/fr.yaml', line: 2 },
  ],
  [{ 'flows/pages/texts/fr.yaml': 'hello: [a]' }, { code: 'wrong-type' }],
])('a mistake in %o is reported', async (files, problem) => {
  expect(await diagnose(project(files))).toMatchObject([problem]);
});

test('a day is that of UTC, or of a zone that a checked setting names', async () => {
  const files = project({
    'flows/zone.yaml': 'config: { zone: { value: "${ZONE}", type: zone } }',
    'flows/pages/a.html':
      "{% assign at = '2026-02-28T23:30:00Z' %}{{ at | local_date }}, {{ at | local_date: 'short', zone: config.zone }}",
  });
  const app = await start(files, { environment: { ZONE: 'Europe/Berlin' } });
  expect((await app.get('/')).text).toBe('28 February 2026, 1 Mar 2026');
  expect(await diagnose(files, { ZONE: 'Europe/Berlim' })).toMatchObject([
    { message: expect.stringContaining('such as Europe/Berlin') },
  ]);
});
