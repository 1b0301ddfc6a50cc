// The recipe, run for real. Customers' servers are on loopback, which the setting allows.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { start } from '../support/engine.ts';
import { repository } from '../support/repository.ts';
import { latch, service } from '../support/service.ts';
import { eventually, scratchFolder } from '../support/services.ts';

const flows = join(repository, 'templates/recipes/webhook-gateway/flows');
const secretOf = (name) => `whsec_${btoa(name.repeat(32))}`;
const verify = (name, { body, headers }) => new Webhook(secretOf(name)).verify(body, headers);

/** Customers `a` and `b` are on one host. Retries are made quick, and few. */
async function gateway(answer) {
  const host = await service(answer);
  const path = join(scratchFolder(), 'accounts.db');
  const accounts = new Database(path).exec(readFileSync(join(flows, 'accounts.sql'), 'utf8'));
  onTestFinished(() => void accounts.close());
  for (const id of ['a', 'b']) {
    accounts
      .prepare('insert into customers (id, url, secret) values (?, ?, ?)')
      .run(id, `${host.url}/${id}`, secretOf(id));
  }
  const read = (name) => readFileSync(join(flows, name), 'utf8');
  const project = {
    'flows/accounts.sql': read('accounts.sql'),
    'flows/main.yaml': read('main.yaml').replace('12, delay: 5s', '3, delay: 20ms'),
  };
  const environment = {
    ACCOUNTS_URL: `sqlite:${path}`,
    API_TOKEN: 'the-api-token',
    HTTP_ALLOWED_RANGES: '127.0.0.1',
  };
  const app = await start(project, { environment });
  const authorization = 'Bearer the-api-token';
  const emit = (customer, event = {}) =>
    app.post('/events', { customer, event }, { authorization });
  return { ...app, host, accounts, emit };
}

test('a customer whose server hangs gets few calls at once, and holds up no other', async () => {
  const hanging = latch();
  const { host, emit } = await gateway(({ url }) => (url === '/a' ? hanging.opened : {}));
  await Promise.all(Array.from({ length: 300 }, () => emit('a')));
  await emit('b', { name: 'Zoë' });
  await eventually(() => expect(host.paths()).toContain('/b'));
  expect(verify('b', host.calls.at(-1))).toEqual({ name: 'Zoë' });
  expect(host.calls).toHaveLength(9);
  hanging.open();
});

test('a retry keeps its id, and follows a change of URL and of secret', async () => {
  const { host, accounts, emit } = await gateway(({ url }) => {
    if (url === '/new') return {};
    accounts
      .prepare("update customers set url = ?, old_secret = secret, secret = ? where id = 'a'")
      .run(`${host.url}/new`, secretOf('n'));
    return { status: 404 };
  });
  await emit('a', { n: 1 });
  await eventually(() => expect(host.paths()).toEqual(['/a', '/new']));
  const [first, second] = host.calls;
  expect(second.headers['webhook-id']).toBe(first.headers['webhook-id']);
  expect([verify('a', second), verify('n', second)]).toEqual([{ n: 1 }, { n: 1 }]);
});

test.each([403, 302])('%i each time uses up the attempts, and is not a success', async (status) => {
  const { host, emit, deadLetters } = await gateway(() => ({ status, headers: { location: '/' } }));
  await emit('a');
  await eventually(async () =>
    expect(await deadLetters()).toMatchObject([{ envelope: { attempts: 3 } }]),
  );
  expect(host.paths()).toEqual(['/a', '/a', '/a']);
});

test('a 503 that asks for a wait gets it', async () => {
  const { emit, logs } = await gateway(() => ({ status: 503, headers: { 'retry-after': '120' } }));
  await emit('a');
  await eventually(() => expect(logs).toContainEqual(expect.objectContaining({ delay: 120_000 })));
});
