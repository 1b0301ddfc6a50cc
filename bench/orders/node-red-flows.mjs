// The second job as Node-RED flows, whose function nodes call the hand-written program's code.
import { code, throughQueue } from '../contenders/node-red-flows.mjs';

export const flows = [
  ...throughQueue('/orders', 'true', 200, 'dispatch'),
  code(
    'dispatch',
    [],
    `const job = global.get('job');
     const order = JSON.parse(global.get('amqp').textsOf(msg.delivery.content)[0]);
     await job.inTurn(order, async () => job.upsert(global.get('pool'), [await job.rowFor(order)]));
     global.get('broker').consumer.ack(msg.delivery);`,
  ),
];
