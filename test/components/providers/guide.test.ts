import { createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { apiOf } from '../../forget-me/support.ts';
import { command } from '../../support/command.ts';
import { folderOf, start } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { testProject } from '../../support/suite.ts';
import { fileOf } from './project.ts';

const blocks = [...fileOf('docs/add-a-provider.md').matchAll(/^```(?:json|yaml)\n(.*?)^```/gms)];
const [sample, provider, records, tests] = blocks.map(([, text]) => text);

const project = {
  'flows/main.yaml': 'extends: forget-me',
  'signup.json': sample,
  'providers/acme.yaml': provider,
  'providers/acme.test.yaml': tests,
};

test("the guide's file takes a person from a webhook to being forgotten", async () => {
  const acme = await service(() => ({ status: 204 }));
  const environment = {
    API_TOKEN: 'the-api-token',
    ACME_API_KEY: 'the-acme-key',
    ACME_BASE_URL: acme.url,
    ACME_WEBHOOK_SECRET: 'hush',
  };
  const app = await start(project, { environment });
  const { json } = await command(['endpoints', 'add', 'acme', '--json'], {
    cwd: app.folder,
    environment: app.environment,
  });
  const signature = createHmac('sha256', 'hush').update(sample).digest('hex');
  expect((await app.post(json.path, sample, { 'x-acme-signature': signature })).status).toBe(202);

  const api = apiOf(app);
  await api.shows('ada@example.com', { acme: 'created' });
  await api.reaches(await api.erase('Ada@example.com'), 'completed');
  await api.shows('ada@example.com', { acme: 'forgotten' });
  expect(acme.calls).toMatchObject([
    {
      method: 'DELETE',
      url: '/people/ada%40example.com',
      headers: { authorization: 'Bearer the-acme-key' },
    },
  ]);
});

test('`engine extract` prints what the guide shows', async () => {
  const result = await command(['extract', 'acme', 'signup.json'], { cwd: folderOf(project) });
  expect(result).toMatchObject({
    code: 0,
    stdout: records,
    stderr: expect.stringContaining('Ignored 1 event'),
  });
});

test("the guide's own tests pass", async () => {
  const results = await testProject(project, { files: ['acme'] });
  expect(results.map(({ status }) => status)).toEqual(['passed', 'passed']);
});
