import { describe, test } from 'vitest';
import { ownBroker, ownPostgres } from '../support/own-servers.ts';
import { services } from '../support/services.ts';
import { startSaga } from './saga/trial.ts';
import { long, scale, TIMEOUT } from './trial.ts';

const ROUNDS = scale(1, 6);
/** The engines that are killed in each round, in turn. */
const VICTIMS = [[0, 1], [0], [1]];

async function suffer(name, settings, servers, cleanUp) {
  const saga = await startSaga(settings, cleanUp);
  for (let round = 0; round < ROUNDS; round++) {
    if (round === Math.floor(ROUNDS / 2)) await saga.deploy();
    else await saga.killEngines(...VICTIMS[round % VICTIMS.length]);
    for (const server of servers) await saga.killServer(server);
  }
  await saga.verify(name);
}

// The short form mostly waits for servers to start and leases to expire, so its tests run together.
describe('a saga is deployed and killed under load', {
  timeout: TIMEOUT,
  concurrent: !long,
}, () => {
  test('on SQLite', ({ onTestFinished }) => suffer('SQLite', {}, [], onTestFinished));

  test.runIf(services.initdb)('on PostgreSQL, which is killed too', async ({ onTestFinished }) => {
    const postgres = await ownPostgres(onTestFinished);
    await suffer('PostgreSQL', { DATABASE_URL: postgres.url }, [postgres], onTestFinished);
  });

  test.runIf(services.initdb && services.rabbitmqServer)(
    'on RabbitMQ and PostgreSQL, which are killed too',
    async ({ onTestFinished }) => {
      const [broker, postgres] = await Promise.all([
        ownBroker(onTestFinished),
        ownPostgres(onTestFinished),
      ]);
      const settings = { AMQP_URL: broker.url, DATABASE_URL: postgres.url };
      await suffer('RabbitMQ and PostgreSQL', settings, [broker, postgres], onTestFinished);
    },
  );
});
