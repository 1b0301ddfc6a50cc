// Gives a contender its workflows over HTTP, times them, and checks their calls.
import { join } from 'node:path';
import { LISTENING } from '../contenders/rivals.mjs';
import { post } from '../load.mjs';
import { measure, reached } from '../measure.mjs';
import { orderOf } from '../orders/order.cjs';
import { onStage } from '../stage.mjs';
import { PROJECT } from './contenders.mjs';

const orderBody = (id) => JSON.stringify(orderOf(id));
const paymentBody = (id) => JSON.stringify({ id, payment: `payment-${id}` });

/** Gives an entry for `inRounds`. The job is `durable`, `checkpoints` or `signalled`. */
export const timed = (start, job, count) => () =>
  onStage(async (stage) => {
    const service = (await stage.start([join(PROJECT, 'service.mjs')], {}, LISTENING)).match[1];
    const counts = async () => (await fetch(service)).json();
    const called = (name, total) => reached(async () => (await counts())[name], total);

    async function run({ url, finished }, load) {
      const total = load.first + load.count;
      const started = performance.now();
      const times = await post([`${url}/${job}`], { ...load, bodyOf: orderBody });
      if (job === 'signalled') {
        // A payment that came early would spare its workflow the wait.
        await called('reserve', total);
        await post([`${url}/payments`], { ...load, bodyOf: paymentBody });
      }
      // Counting rows would slow the database down, so that is left until the last call is made.
      await called('ship', total);
      return { times, seconds: ((await finished(total)) - started) / 1000 };
    }

    const result = await measure(await start(stage, service, job), { count, run });
    const { wrong, paid } = await counts();
    if (wrong > 0) throw new Error(`${wrong} calls were repeated or out of turn.`);
    if (job === 'signalled' && paid !== result.rows) {
      throw new Error(`Only ${paid} of ${result.rows} charges had their payment.`);
    }
    return result;
  });
