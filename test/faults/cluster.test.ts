import { expect, onTestFinished, test } from 'vitest';
import { ownCluster } from '../support/own-servers.ts';
import { eventually, scratchDatabase, services } from '../support/services.ts';
import { openSite } from './site.ts';
import { long, startTrial, TIMEOUT } from './trial.ts';

const ROUNDS = 3;

test.runIf(long && services.rabbitmqServer && services.postgres)(
  "the node that leads the webhooks' queue is killed, in a cluster of three",
  { timeout: TIMEOUT },
  async () => {
    const cluster = await ownCluster(onTestFinished);
    const site = openSite({
      DATABASE_URL: await scratchDatabase(),
      AMQP_URL: cluster.url,
    });
    const trial = await startTrial(site);
    const killed = [];
    for (let round = 0; round < ROUNDS; round++) {
      const { leader } = await eventually(async () => {
        const found = await cluster.leaderOf('forgetme-webhook.queue');
        expect(found.online).toBe(3);
        return found;
      });
      expect(leader).not.toBe(killed.at(-1));
      await trial.strike(leader.kill);
      killed.push(leader);
      // The other two carry on without it.
      await trial.recovery();
      await leader.start();
    }
    await trial.verify('cluster leader killed');
  },
);
