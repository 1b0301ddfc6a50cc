import { setTimeout as sleep } from 'node:timers/promises';
import { range } from '../../support/transport.ts';
import { scale } from '../trial.ts';
import { kindOf } from './orders.ts';

const SENDERS = scale(2, 8);
/** Each sender rests so long between orders, in milliseconds, and longer after a refusal. */
const REST = scale(150, 100);
const AFTER_REFUSAL = 500;

/** Places numbered orders with the engines in turn, and pays, declines or cancels them. */
export function openCustomers(engines, deployed, cleanUp) {
  const accepted = [];
  const tally = { placed: 0, refused: 0, unanswered: 0, signals: 0, cancellations: 0 };
  const wrong = [];
  const unfinished = [];
  let senders;
  let ordering = true;
  let closed = false;
  let turn = 0;
  cleanUp(() => {
    ordering = false;
    closed = true;
  });

  async function post(route, body) {
    const reply = await engines[turn++ % engines.length].post(route, body).catch(() => {});
    if (!reply) return 'unanswered';
    if (reply.status === 202) return 'accepted';
    if (reply.status !== 503) wrong.push(`${route}: ${reply.text}`);
    return 'refused';
  }

  async function insist(route, body, counter) {
    while (!closed && (await post(route, body)) !== 'accepted') await sleep(AFTER_REFUSAL);
    tally[counter]++;
  }
  const cancel = (order) => insist('/cancellations', { order }, 'cancellations');
  const signal = (order, event) =>
    insist('/payments', { order, event, id: `payment-${order}` }, 'signals');

  async function place(order) {
    const { first, next, timeout = '2h' } = kindOf(order);
    const customer = {
      deployed,
      pay: () => signal(order, 'paid'),
      decline: () => signal(order, 'declined'),
      cancel: () => cancel(order),
    };
    await first?.(customer);
    // An order is sent only once, since a second would rightly begin again after the first has ended.
    const result = await post('/orders', { order, timeout });
    if (result === 'accepted') accepted.push(order);
    else tally[result]++;
    // One that got no 202 may have been queued all the same, so its customer goes on too.
    unfinished.push(next?.(customer));
    return result === 'accepted';
  }

  async function keepOrdering() {
    while (ordering) await sleep((await place(tally.placed++)) ? REST : AFTER_REFUSAL);
  }

  return {
    accepted,
    tally,
    /** The answers that were neither 202 nor 503. */
    wrong,
    cancel,
    start() {
      senders = Promise.all(range(SENDERS).map(keepOrdering));
    },
    /** Resolves when every signal and cancellation has been accepted. */
    async finish() {
      ordering = false;
      await senders;
      await Promise.all(unfinished);
    },
  };
}
