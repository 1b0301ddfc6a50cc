import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { command } from '../support/command.ts';
import { start } from '../support/engine.ts';
import { mysqlQuery, scratchMysql } from '../support/other-systems.ts';
import { repository } from '../support/repository.ts';
import { service } from '../support/service.ts';
import { eventually, scratchFolder, services } from '../support/services.ts';
import { unsuccessful } from '../support/suite.ts';

const recipes = join(repository, 'templates/recipes');
const index = readFileSync(join(repository, 'docs/recipes.md'), 'utf8');

test.each(readdirSync(recipes))(
  '%s is offered, indexed, short, and passes its test',
  async (name) => {
    const cwd = scratchFolder();
    expect(await command(['init', '--template', name], { cwd })).toMatchObject({ code: 0 });
    const { code, json } = await command(['test', '--json'], { cwd });
    expect([unsuccessful(json.tests), code]).toEqual([[], 0]);
    expect(readFileSync(join(cwd, 'flows/main.yaml'), 'utf8').split('\n').length).toBeLessThan(50);
    expect(readdirSync(join(cwd, 'flows')).join()).not.toMatch(/\.m?js/);
    expect(index).toContain(`recipes/${name}/flows/main.yaml`);
  },
);

test.runIf(services.mysql)('api-to-mysql fills a real table', async () => {
  const SHOP_URL = await scratchMysql();
  await mysqlQuery(SHOP_URL, readFileSync(join(recipes, 'api-to-mysql/flows/shop.sql'), 'utf8'));
  const data = [{ id: 1, name: 'Zoë', changed_at: '2026-01-02T03:04:05Z' }];
  const crm = await service(({ url }) => ({
    body: url === '/oauth/token' ? { access_token: 'a' } : { data },
  }));
  const environment = {
    SHOP_URL,
    CRM_URL: crm.url,
    CRM_CLIENT_ID: 'a',
    CRM_CLIENT_SECRET: 'b',
    POLL_EVERY: '1s',
  };
  await start({ folder: join(recipes, 'api-to-mysql') }, { environment });
  await eventually(() =>
    expect(crm.paths()).toContain('/contacts?changed_since=2026-01-02T03%3A04%3A05Z'),
  );
  const rows = await mysqlQuery(
    SHOP_URL,
    'select name, cast(changed_at as char) as at from contacts',
  );
  expect(rows).toEqual([{ name: 'Zoë', at: '2026-01-02 03:04:05' }]);
});

test('csv-to-api sends the good rows of a real file, and keeps the bad one', async () => {
  const shop = await service();
  const INBOX = scratchFolder({ 'prices.CSV': '\ufeffsku;price\r\nA/1;2.50\r\nB;soon\r\n' });
  const environment = { INBOX, SHOP_URL: shop.url, SHOP_TOKEN: 'a' };
  const app = await start({ folder: join(recipes, 'csv-to-api') }, { environment });
  await eventually(() => expect(readdirSync(join(INBOX, 'done'))).toEqual(['prices.CSV']));
  expect(shop.calls).toMatchObject([{ url: '/products/A%2F1/price', body: '{"price":"2.50"}' }]);
  expect(await app.deadLetters()).toMatchObject([{ code: 'invalid' }]);
});
