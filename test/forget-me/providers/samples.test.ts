import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fileOf, receiving, settingsOf, shipped } from '../../components/providers/project.ts';
import { command } from '../../support/command.ts';
import { folderOf } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';
import { service } from '../../support/service.ts';
import { scratchFolder } from '../../support/services.ts';

const expected = JSON.parse(fileOf('test/samples/expected.json'));

function headerLines(sample) {
  const path = `test/samples/${sample.replace(/\.\w+$/, '.headers')}`;
  return existsSync(repository + path) ? fileOf(path).trim().split(/\r?\n/) : [];
}

const extract = (provider, file, ...more) =>
  command(['extract', provider, file, '--json', '--project', folderOf(shipped(provider)), ...more]);

const addresses = JSON.parse(fileOf('test/samples/addresses/expected.json'));

test.each(Object.keys(addresses))('%s gives these addresses and no others', async (sample) => {
  const headers = headerLines(`addresses/${sample}`).flatMap((line) => ['--header', line]);
  const { code, json } = await extract(
    sample.split('/')[0],
    `test/samples/addresses/${sample}`,
    ...headers,
  );
  expect([code, [...new Set(json.map(({ email }) => email))].sort()]).toEqual([
    0,
    addresses[sample],
  ]);
});

test.each(Object.keys(expected))('%s gives its records when it is posted', async (sample) => {
  const [provider] = sample.split('/');
  const environment = settingsOf(provider, (await service()).url);
  const app = await receiving(shipped(provider), provider, { environment });
  const headers = Object.fromEntries(headerLines(sample).map((l) => l.toLowerCase().split(': ')));
  if (sample.endsWith('.form')) headers['content-type'] = 'application/x-www-form-urlencoded';

  expect((await app.post(app.path, fileOf(`test/samples/${sample}`), headers)).status).toBe(202);
  expect(app.records()).toMatchObject(expected[sample]);
});

describe('engine extract', () => {
  test.each([
    'mailchimp/subscribe.form',
    'shopify/customers-redact.json',
    'hubspot/contact.creation.json',
  ])('reads %s, though the provider is inactive', async (sample) => {
    const headers = headerLines(sample).flatMap((line) => ['--header', line]);
    const { code, json } = await extract(
      sample.split('/')[0],
      `test/samples/${sample}`,
      ...headers,
    );
    expect({ code, json }).toMatchObject({ code: 0, json: expected[sample] });
  });

  test('reads a form that was saved as UTF-16 with a line end', async () => {
    const sample = 'mailchimp/unsubscribe.form';
    const body = Buffer.from(`\ufeff${fileOf(`test/samples/${sample}`)}\r\n`, 'utf16le');
    const { json } = await extract('mailchimp', `${scratchFolder({ body })}/body`);
    expect(json).toMatchObject(expected[sample]);
  });

  test('prints the good records, and says what is wrong with the rest', async () => {
    const body = '[{"event": "open"}, {"event": "open", "email": "a@example.com"}]';
    expect(await extract('sendgrid', `${scratchFolder({ body })}/body`)).toMatchObject({
      code: 1,
      json: [{ email: 'a@example.com', occurredAt: null }],
      stderr: 'Event 1 of 2 has no `email`: nothing at `$.email`.\n',
    });
  });

  test.each([
    ['kit', 'empty', /empty: It is empty/],
    ['kit', 'broken', /broken: .*line 1/],
    ['kit', 'missing', /missing: It cannot be read/],
    ['mailchimp', 'broken', /It is JSON, and the provider sends form/],
  ])('names the cause for %s and a file that is %s', async (provider, file, cause) => {
    const folder = scratchFolder({ empty: '\n', broken: '{"a": ' });
    const { code, stdout, stderr } = await extract(provider, `${folder}/${file}`);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toMatch(cause);
  });

  test('tells an unknown provider from wrong usage', async () => {
    const project = ['--project', folderOf(shipped('stripe'))];
    const unknown = await command(['extract', 'strip', 'x', ...project]);
    expect(unknown).toMatchObject({ code: 1, stderr: expect.stringContaining('mean `stripe`?') });
    expect((await command(['extract', 'stripe', 'x', '--header', 'a', ...project])).code).toBe(2);
  });
});
