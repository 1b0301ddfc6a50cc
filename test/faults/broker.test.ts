import { beforeAll, describe, expect, test } from 'vitest';
import { withChannel } from '../support/broker.ts';
import { suiteCleanUp } from '../support/clean-up.ts';
import { migratedDatabase } from '../support/migrated-database.ts';
import { MAX_MESSAGE_SIZE, ownBroker } from '../support/own-servers.ts';
import { startProxy } from '../support/proxy.ts';
import { latch } from '../support/service.ts';
import { eventually, scratchFolder, services, uniqueName } from '../support/services.ts';
import { DONE, envelopeOf, openQueue } from '../support/transport.ts';
import { underPolicies } from './policies.ts';
import { openSite } from './site.ts';
import { scale, startTrial, TIMEOUT } from './trial.ts';

const available = services.rabbitmqServer && services.postgres;

describe.runIf(available)('faults of RabbitMQ', { timeout: TIMEOUT }, () => {
  const cleanUp = suiteCleanUp();
  let broker;
  beforeAll(async () => {
    broker = await ownBroker(cleanUp);
  }, TIMEOUT);

  async function siteOn(url, cleanUp) {
    const settings = { AMQP_URL: url, AMQP_PREFIX: `${uniqueName()}.` };
    return openSite({ ...settings, DATABASE_URL: await migratedDatabase(cleanUp) }, cleanUp);
  }

  test('it is killed and restarted, with the engine on TLS', async () => {
    const trial = await startTrial(await siteOn(broker.tlsUrl));
    for (let round = 0; round < scale(1, 3); round++) {
      await trial.strike(broker.kill);
      await trial.outage();
      await broker.start();
      await trial.recovery();
    }
    await trial.verify('broker killed');
  });

  describe('while it runs', () => {
    const cleanUp = suiteCleanUp();
    let proxy;
    let site;
    beforeAll(async () => {
      proxy = await startProxy(broker.url, cleanUp);
      site = await siteOn(proxy.url, cleanUp);
    });

    test.each([
      ['cut', scale(1, 5)],
      ['stall', scale(1, 2)],
    ])('the connection suffers a %s', async (fault, rounds) => {
      const trial = await startTrial(site);
      for (let round = 0; round < rounds; round++) {
        await trial.strike(proxy[fault]);
        await trial.outage();
        proxy.restore();
        await trial.recovery();
      }
      await trial.verify(`broker connection ${fault}`);
    });

    test('it raises its memory alarm, and the engine can still stop', async () => {
      const trial = await startTrial(site);
      for (let round = 0; round < scale(1, 3); round++) {
        await trial.strike(() => broker.limitMemory(0.000_001));
        await trial.outage();
        // Consumers have a connection of their own, which the alarm does not block.
        await trial.recorded();
        const stopping = round === scale(0, 1);
        if (stopping) expect(await trial.engines[0].stop()).toBe(0);
        await broker.limitMemory(0.4);
        if (stopping) await trial.restart();
        await trial.recovery();
      }
      await trial.verify('broker memory alarm');
    });

    test('the queue is deleted', async () => {
      const trial = await startTrial(site);
      const queue = `${site.environment.AMQP_PREFIX}forgetme-webhook.queue`;
      let sent = 0;
      await trial.strike(async () => {
        await withChannel(broker.url, (channel) => channel.deleteQueue(queue));
        // Only what was sent by now can have been in the queue that the broker discarded.
        sent = site.nextNumber;
      });
      await trial.recovery();
      await trial.flow(scale(100, 3000));
      await trial.verify('queue deleted', (number) => number < sent);
    });
  });

  underPolicies(() => broker);

  test('a staged message that is too large for it becomes a dead letter, and others pass', async () => {
    const settings = { AMQP_URL: broker.url, ENGINE_DATA_DIR: scratchFolder() };
    const { database, transport, name, consume, settle, letters } = await openQueue(settings);
    const envelopes = ['x'.repeat(MAX_MESSAGE_SIZE), 'small'].map((payload) => envelopeOf(payload));
    await database.transaction((work) =>
      Promise.all(envelopes.map((envelope) => transport.stage(work, name, envelope))),
    );
    const { payloads, reach } = consume();
    await reach(1);
    await settle({ depth: 0, deadLetters: 1 });
    expect(payloads()).toEqual(['small']);
    expect((await letters()).map(({ code }) => code)).toEqual(['too-large']);
  });

  // Last, because the limit stays.
  test('it closes the channel of a consumer that held a message for too long', async () => {
    await broker.limitHolding(1000);
    const settings = { AMQP_URL: broker.url, ENGINE_DATA_DIR: scratchFolder() };
    const { publish, consume, settle, logs } = await openQueue(settings);
    const stuck = latch();
    const { seen, payloads, reach } = consume(() => (seen.length === 1 ? stuck.opened : DONE));
    await publish('slow');
    const timedOut = { reason: expect.stringContaining('timed out') };
    await eventually(() => expect(logs[0]).toMatchObject(timedOut));
    await publish('next');
    await reach(2);
    stuck.open(DONE);
    await settle({ depth: 0 });
    expect(payloads()).toEqual(['slow', 'next']);
  });
});
