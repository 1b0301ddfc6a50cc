// Compares what the engine, the ledger and the services each know of the saga's orders.
import { groupBy } from '../../../engine/core/group.ts';
import { hashOfKey } from '../../../engine/queues/instances/signals.ts';
import { keyring, range } from '../../support/transport.ts';
import { readRows } from '../stores.ts';
import { kindOf } from './orders.ts';

const ENDED = ['done', 'undone', 'cancelled'];

/** The call or signal whose id each of these calls must bring. */
const PROOFS = {
  release: 'reserve',
  charge: 'payment',
  refund: 'charge',
  ship: 'charge',
  recall: 'ship',
};

/** Gives each order that was accepted or has left a trace. */
export async function readOrders(environment, { accepted, tally }, services) {
  // The instances are read first, so that the calls and entries of one that has ended are complete.
  const rows = await readRows(environment, 'select key, status, step from engine_instances');
  const instances = groupBy(rows, ({ key }) => key);
  const ledger = groupBy(await readRows(environment, 'select * from ledger'), ({ n }) => n);
  const promised = new Set(accepted);
  return range(tally.placed)
    .map((order) => ({
      order,
      kind: kindOf(order).name,
      instances: instances.get(hashOfKey('fulfil', order, keyring)) ?? [],
      entries: (ledger.get(order) ?? []).map(({ entry }) => entry).sort(),
      calls: services.calls.get(order) ?? [],
    }))
    .filter(
      ({ order, instances, entries, calls }) =>
        promised.has(order) || instances.length + entries.length + calls.length > 0,
    );
}

export const hasEnded = ({ instances }) =>
  instances.length > 0 && instances.every(({ status }) => ENDED.includes(status));

const namesOf = (calls) => [...new Set(calls.map(({ name }) => name))];

/** The steps that the deploy adds are left out, but only where they stand in the right place. */
export function endingOf({ instances: [{ status }], calls }) {
  const names = namesOf(calls).join(' ');
  return `${status}: ${names.replace(/^screen ?/, '').replace('charge pack', 'charge')}`;
}

/** An order that is cancelled early may never have been booked. */
function rightEntries({ instances: [{ status }], calls }) {
  if (status === 'done') return ['booked'];
  const wasBooked = status === 'undone' || namesOf(calls).includes('charge');
  return wasBooked ? ['booked,voided'] : ['booked,voided', ''];
}

/** Says what is wrong with an order that has ended. */
export function problemsOf(record) {
  const { order, kind, instances, entries, calls } = record;
  const { endings, mustCall } = kindOf(order);
  const problems = [];
  if (instances.length > 1) problems.push(`It has ${instances.length} instances.`);
  if (!endings.includes(endingOf(record))) problems.push(`It ended as "${endingOf(record)}".`);
  if (mustCall && !namesOf(calls).includes(mustCall)) problems.push(`It skipped ${mustCall}.`);
  if (!rightEntries(record).includes(entries.join())) problems.push(`Its ledger is [${entries}].`);
  for (const [name, copies] of groupBy(calls, ({ name }) => name)) {
    if (copies.some(({ key }) => key !== copies[0].key)) problems.push(`${name} changed its key.`);
    const proof = name in PROOFS ? `${PROOFS[name]}-${order}` : null;
    if (copies.some((call) => call.proof !== proof)) problems.push(`${name} had the wrong id.`);
  }
  return problems.map((problem) => `Order ${order} (${kind}): ${problem}`);
}

/** Counts the calls that differ, the keys that they had, and the repeats that no service asked for. */
export function countCalls(orders) {
  const keys = new Set(orders.flatMap(({ calls }) => calls.map(({ key }) => key)));
  const counts = { calls: 0, keys: keys.size, repeated: 0 };
  for (const { order, calls } of orders) {
    for (const [name, copies] of groupBy(calls, ({ name }) => name)) {
      counts.calls++;
      if (!kindOf(order).trouble?.[name]) counts.repeated += copies.length - 1;
    }
  }
  return counts;
}
