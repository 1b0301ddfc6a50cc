import { beforeAll, describe, test } from 'vitest';
import { scratchBroker } from '../support/broker.ts';
import { suiteCleanUp } from '../support/clean-up.ts';
import { ownPostgres } from '../support/own-servers.ts';
import { query, services, uniqueName } from '../support/services.ts';
import { openSite } from './site.ts';
import { scale, startTrial, TIMEOUT } from './trial.ts';

describe.runIf(services.initdb)('PostgreSQL is killed and restarted', { timeout: TIMEOUT }, () => {
  const cleanUp = suiteCleanUp();
  let postgres;
  beforeAll(async () => {
    postgres = await ownPostgres(cleanUp);
  }, TIMEOUT);

  async function suffer(name, settings, whileDown) {
    const database = uniqueName();
    await query(postgres.url, `create database ${database}`);
    const site = openSite({
      DATABASE_URL: new URL(database, postgres.url).href,
      ...settings,
    });
    const trial = await startTrial(site);
    for (let round = 0; round < scale(1, 5); round++) {
      await trial.strike(postgres.kill);
      await whileDown(trial);
      await postgres.start();
      await trial.recovery();
    }
    await trial.verify(name);
  }

  test('while it holds the queues', () =>
    suffer('PostgreSQL killed, queues in it', {}, (trial) => trial.outage()));

  test.runIf(services.rabbit)('while RabbitMQ holds them', async () => {
    const { url, prefix } = await scratchBroker();
    const settings = { AMQP_URL: url, AMQP_PREFIX: prefix };
    await suffer('PostgreSQL killed, queues on RabbitMQ', settings, async (trial) => {
      await trial.readiness(503);
      await trial.answers();
    });
  });
});
