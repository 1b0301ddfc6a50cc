import { readFileSync } from 'node:fs';
import { createServer } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchBroker } from '../support/broker.ts';
import { SECRET, start } from '../support/engine.ts';
import { makeCertificate, ownPostgres } from '../support/own-servers.ts';
import { startProxy } from '../support/proxy.ts';
import { eventually, scratchFolder, services } from '../support/services.ts';
import { record, recorded, shop } from './project.ts';

const open = (settings) =>
  start(shop('', record), { environment: { ENGINE_SECRET: SECRET, ...settings } });

async function expectDelivery(engine) {
  expect((await engine.post('/orders', { n: 1 })).status).toBe(202);
  await eventually(async () => expect(await recorded(engine)).toHaveLength(1));
}

test.runIf(services.initdb)('DATABASE_URL turns TLS on, and the server is verified', async () => {
  const { url, cert } = await ownPostgres(onTestFinished);
  const engine = await open({ DATABASE_URL: `${url}?sslmode=verify-full&sslrootcert=${cert}` });
  await expectDelivery(engine);
  expect(await engine.rows('select distinct ssl from pg_stat_ssl')).toEqual([{ ssl: true }]);
  await expect(open({ DATABASE_URL: `${url}?sslmode=verify-full` })).rejects.toThrow(/self.signed/);
});

describe.runIf(services.rabbit)('AMQP_URL with amqps://', () => {
  /** The broker, behind a door that wants the client's certificate too. */
  async function secured() {
    const { url, prefix } = await scratchBroker();
    const files = await makeCertificate(scratchFolder());
    const [cert, key] = [files.cert, files.key].map((path) => readFileSync(path));
    const listen = (accept) => createServer({ cert, key, ca: cert, requestCert: true }, accept);
    const proxy = await startProxy(url, onTestFinished, listen);
    const client = { cacertfile: files.cert, certfile: files.cert, keyfile: files.key };
    return (changes = {}) => {
      const given = Object.entries({ ...client, ...changes }).filter(([, value]) => value);
      const AMQP_URL = `${proxy.url.replace('amqp:', 'amqps:')}?${new URLSearchParams(given)}`;
      return open({ AMQP_URL, AMQP_PREFIX: prefix });
    };
  }

  test('carries messages, with a certificate on both sides', async () => {
    await expectDelivery(await (await secured())());
  });

  test('stops start-up when either side cannot be verified', async () => {
    const connect = await secured();
    await expect(connect({ cacertfile: '' })).rejects.toThrow(/self.signed/);
    await expect(connect({ server_name_indication: 'other.test' })).rejects.toThrow(/altnames/);
    await expect(connect({ certfile: '', keyfile: '' })).rejects.toThrow('Cannot connect');
    await expect(connect({ keyfile: 'missing.pem' })).rejects.toThrow("the broker's keyfile");
  });

  test('is needed where the URL names a certificate', async () => {
    await expect(open({ AMQP_URL: `${services.rabbit}?cacertfile=ca.pem` })).rejects.toThrow(
      'must begin with amqps://',
    );
  });
});
