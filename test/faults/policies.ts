// Part of the broker's suite, whose server it shares.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { batched } from '../../engine/core/batcher.ts';
import { record, shop } from '../runtime/project.ts';
import { withChannel } from '../support/broker.ts';
import { backends, start } from '../support/engine.ts';
import { latch } from '../support/service.ts';
import { eventually, scratchFolder, uniqueName } from '../support/services.ts';
import { DONE, dead, openQueue, payloadOf, range, sorted } from '../support/transport.ts';

const exists = (url, queue) =>
  withChannel(url, (channel) => channel.checkQueue(queue)).then(
    () => true,
    () => false,
  );

export function underPolicies(ownBroker) {
  // Each call of the broker's command starts a virtual machine, so tests that begin together share one.
  const setPolicy = batched(async (wanted) => {
    const calls = wanted.map(({ name, policy }) => {
      const definition = JSON.stringify(JSON.stringify(policy));
      return `ok = rabbit_policy:parse_set(<<"/">>, <<"${name}">>, <<"^${name}">>, <<${definition}>>, 0, <<"queues">>, <<"test">>)`;
    });
    await ownBroker().control('eval', `${calls.join(', ')}.`);
  });

  /** Settings for an installation all of whose queues are under the policy. */
  async function under(policy, cleanUp) {
    const name = uniqueName();
    await setPolicy({ name, policy });
    return {
      AMQP_URL: ownBroker().url,
      AMQP_PREFIX: `${name}.`,
      ENGINE_DATA_DIR: scratchFolder({}, cleanUp),
    };
  }

  // Side by side, because each mostly waits for the broker's clock.
  describe.concurrent('under a policy', () => {
    test.for([
      { 'delivery-limit': 1 },
      { 'max-length': 2 },
      { 'max-length': 2, overflow: 'drop-head' },
      { 'max-length': 2, overflow: 'reject-publish-dlx' },
      { 'max-length-bytes': 100, overflow: 'reject-publish' },
      { 'message-ttl': 700, 'dead-letter-exchange': 'theirs', 'dead-letter-routing-key': 'x' },
      { expires: 3000 },
    ])('every accepted message ends as a letter: %j', async (policy, { onTestFinished }) => {
      const settings = await under(policy, onTestFinished);
      const { publish, consume, letters } = await openQueue(settings, undefined, onTestFinished);
      await letters();
      const accepted = [];
      for (const n of range(12)) {
        await publish(n).then(
          () => accepted.push(n),
          ({ kind }) => expect(kind).toBe('deferred'),
        );
      }
      expect(accepted.length).toBeGreaterThan(1);
      if (policy['message-ttl'])
        await eventually(async () => expect(await letters()).not.toEqual([]));
      const delay = policy.expires ? 9000 : 1000;
      consume((_, { attempts }) => (attempts ? dead() : { kind: 'retry', delay, attempts: 1 }));
      const found = async () =>
        sorted((await letters()).map(({ envelope }) => payloadOf(envelope)));
      await eventually(async () => expect(await found()).toEqual(accepted));
      for (const _ of range(5)) expect(await found()).toEqual(accepted);
    });

    test('a paused consumer keeps its queue from expiring', async ({ onTestFinished }) => {
      const settings = await under({ expires: 3000 }, onTestFinished);
      const { publish, consume } = await openQueue(settings, undefined, onTestFinished);
      const { consumer, payloads, reach } = consume();
      await publish(0);
      await reach(1);
      consumer.pause();
      await publish(1, 2, 3);
      // The broker looks for expired queues every 5 s.
      await sleep(9000);
      expect(payloads()).toEqual([0]);
      consumer.resume();
      await reach(4);
      expect(sorted(payloads())).toEqual(range(4));
    });

    test('an audit finds what is dropped while no engine runs, once', async ({
      onTestFinished,
    }) => {
      const settings = await under({ 'message-ttl': 500 }, onTestFinished);
      const before = await openQueue(settings, undefined, onTestFinished);
      await before.publish(1, 2, 3);
      await before.transport.close();
      await sleep(2500);
      const { transport, name, publish, consume } = await openQueue(
        settings,
        before.queue,
        onTestFinished,
      );
      const held = latch();
      const { reach } = consume(() => held.opened.then(() => DONE));
      await publish(4);
      await reach(1);
      const findings = [];
      for (const _ of range(8)) findings.push((await transport.audit()).get(name));
      held.open();
      expect(findings.filter(Boolean)).toEqual([3]);
    });
  });

  test('a queue that expires while no engine runs is reported', async ({ onTestFinished }) => {
    const settings = await under({ expires: 2000 }, onTestFinished);
    const environment = { ...settings, ...(await backends.postgres.settings(onTestFinished)) };
    const first = await start(shop('', record), { environment, only: ['accept'] });
    for (const n of [1, 2]) expect((await first.post('/orders', { n })).status).toBe(202);
    await first.engine.stop();
    const queue = `${settings.AMQP_PREFIX}orders.queue`;
    await eventually(async () => expect(await exists(settings.AMQP_URL, queue)).toBe(false));
    const { logs } = await start(first, { environment: first.environment });
    expect(logs).toContainEqual(expect.objectContaining({ level: 'warn', queue }));
    const missing = { level: 'error', channel: 'orders', count: 2 };
    await eventually(() => expect(logs).toContainEqual(expect.objectContaining(missing)));
  });
}
