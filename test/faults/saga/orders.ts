// The kinds of order in the saga, which take turns, and the ways in which each may end.
//
// An ending is the instance's status and its calls. None has a charge that is neither shipped nor
// refunded, and none refunds a shipment that it has not recalled. Unless an order has a `timeout`,
// it waits for longer than the test does, so a signal that is lost leaves it stuck.
import { setTimeout as sleep } from 'node:timers/promises';

const SHIPPED = 'done: reserve charge ship';
const UNPAID = 'undone: reserve release';
const RELEASED = 'cancelled: reserve release';
const REFUNDED = 'cancelled: reserve charge refund release';
const RECALLED = 'cancelled: reserve charge ship recall refund release';
const UNTOUCHED = 'cancelled: ';

const after = (time, action) => (customer) => sleep(time).then(() => customer[action]());
const pays = after(300, 'pay');

/**
 * `first` and `next` are what the customer does around placing the order. `cancelsDuring` is a
 * call that is answered only when a cancellation has been accepted. `trouble` is that of a service.
 */
const KINDS = [
  { name: 'paid', next: pays, endings: [SHIPPED] },
  { name: 'paid in advance', first: ({ pay }) => pay(), endings: [SHIPPED] },
  {
    name: 'paid after the deploy',
    next: ({ deployed, pay }) => deployed.then(pay),
    endings: [SHIPPED],
    mustCall: 'pack',
  },
  { name: 'paid at its deadline', timeout: '300ms', next: pays, endings: [SHIPPED, UNPAID] },
  { name: 'never paid', timeout: '1s', endings: [UNPAID] },
  { name: 'declined', next: after(300, 'decline'), endings: [UNPAID] },
  { name: 'cancelled unpaid', next: after(300, 'cancel'), endings: [UNTOUCHED, RELEASED] },
  {
    name: 'paid and cancelled at once',
    next: ({ pay, cancel }) => sleep(300).then(pay).then(cancel),
    endings: [UNTOUCHED, RELEASED, REFUNDED, RECALLED, SHIPPED],
  },
  { name: 'cancelled while charged', next: pays, cancelsDuring: 'charge', endings: [REFUNDED] },
  { name: 'cancelled while shipped', next: pays, cancelsDuring: 'ship', endings: [RECALLED] },
  {
    name: 'refused by the carrier',
    next: pays,
    trouble: { ship: 'refuses' },
    // An operator cancels it if a kill has left the shipment's outcome unknown.
    endings: ['undone', 'cancelled'].map((end) => `${end}: reserve charge ship refund release`),
  },
  { name: 'shipped at the second try', next: pays, trouble: { ship: 'busy' }, endings: [SHIPPED] },
  { name: 'charged with no answer', next: pays, trouble: { charge: 'silent' }, endings: [SHIPPED] },
];

export const kindOf = (order) => KINDS[order % KINDS.length];
