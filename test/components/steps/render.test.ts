import { expect, test } from 'vitest';
import { diagnose, start } from '../../support/engine.ts';

const project = (name, files) => ({
  'flows/main.yaml': `flows:\n  show:\n    steps:\n      - render: { template: pages/${name} }`,
  ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`flows/pages/${file}`, text])),
});

async function render(name, files, payload) {
  const [output] = await (await start(project(name, files))).run('show', payload);
  return output.payload;
}

test('values are escaped in markup only, and never evaluated', async () => {
  const payload = '<b>"{{ 1 }}"';
  const files = {
    'a.html': "{% render 'b.html' %}",
    'b.html': '{{ payload }}',
    'a.txt': '{{ payload }}',
  };
  expect(await render('a.html', files, payload)).toBe('&lt;b&gt;&#34;{{ 1 }}&#34;');
  expect(await render('a.txt', files, payload)).toBe(payload);
});

test('big integers keep their digits, and times are in UTC', async () => {
  const files = {
    'a.txt': "{{ payload.n }} {{ payload.at | date: '%H:%M' }}{{ payload.constructor }}",
  };
  const payload = { n: 123456789012345678n, at: '2026-06-01T23:30:00.000Z' };
  expect(await render('a.txt', files, payload)).toBe('123456789012345678 23:30');
});

test('a template saved on Windows gives the same text', async () => {
  const files = { 'a.txt': Buffer.from('\ufeffé\r\n{{ payload }}', 'utf16le') };
  expect(await render('a.txt', files, 1)).toBe('é\n1');
});

test.each([
  ['a\n {% if payload %}', 'bad-template', 2, 2],
  ['{{ payload | upcse }}', 'bad-template', 1, 1],
  ["a\n{% render 'gone.html' %}", 'unknown-file', 2, 12],
])('%j is refused before it runs', async (text, code, line, column) => {
  const found = await diagnose(project('a.html', { 'a.html': text }));
  expect(found).toContainEqual(
    expect.objectContaining({ file: 'flows/pages/a.html', code, line, column }),
  );
});

test.each(['txt', 'html'])(
  'a .%s page shows numbers and times as the engine reads them',
  async (kind) => {
    const { run } = await start({
      'flows/main.yaml': `flows: { show: { steps: [{ render: { template: pages/a.${kind} } }] } }`,
      [`flows/pages/a.${kind}`]: "{{ payload[0] }} {{ payload[1] | date: '%F' }} {{ payload[2] }}",
    });
    const [{ payload }] = await run('show', [5e-8, '03/04/2026', Buffer.from('hi')]);
    expect(payload).toBe('0.00000005 03/04/2026 aGk=');
  },
);
