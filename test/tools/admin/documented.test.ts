import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scrape, startWithAdmin } from '../../support/admin.ts';
import { projectOf } from '../../support/durable.ts';
import { repository } from '../../support/repository.ts';
import { shop } from './shop.ts';

const read = (...path) => readFileSync(join(repository, ...path), 'utf8');

test('the manual names every metric, and no metric that does not exist', async () => {
  const { post, adminUrl, engine } = await startWithAdmin(shop);
  await post('/orders', {});
  engine.services.meters.flow('post/book').record(1);
  const durable = await startWithAdmin(
    projectOf(['wait: { event: paid }', 'http: { connection: api, url: /ship }'], {
      flows: 'connections: { api: { type: http, baseUrl: "http://127.0.0.1:9" } }',
    }),
  );
  const scraped = Object.keys({ ...(await scrape(adminUrl)), ...(await scrape(durable.adminUrl)) })
    .filter((name) => name.startsWith('engine_'))
    .map((name) => name.replace(/(_bucket|_sum|_count)?(\{.*)?$/, ''));
  // Most counters appear only in a project that uses their step.
  const declared = readdirSync(join(repository, 'engine'), { recursive: true })
    .filter((file) => file.endsWith('.ts') && !file.startsWith('tools/admin'))
    .flatMap((file) => [...read('engine', file).matchAll(/\b(counter|gauge)\(\s*'(\w+)'/g)])
    .map(([, kind, name]) => `engine_${name}${kind === 'counter' ? '_total' : ''}`);

  const documented = read('docs/monitoring.md').match(/\bengine_\w+[a-z]\b/g);
  expect(new Set(documented)).toEqual(new Set([...scraped, ...declared]));
});
