// The parts of the second job that both rivals share.
const { Pool } = require('undici');
const { serviceFor, totalOf } = require('./order.cjs');

const carrier = new Pool(process.env.CARRIER_URL);
const headers = { 'content-type': 'application/json' };

/** Enriches and routes an order, asks the carrier, and gives the row. */
exports.rowFor = async (order) => {
  const { id, customer } = order;
  const total = totalOf(order);
  const service = serviceFor(order, total);
  const body = JSON.stringify({ order: id, customer, total });
  const answer = await carrier.request({ method: 'POST', path: `/${service}`, headers, body });
  if (answer.statusCode !== 200) throw new Error(`The carrier answered ${answer.statusCode}.`);
  return [id, customer, total, service, (await answer.body.json()).fee];
};

/** One prepared statement, for any number of rows. */
exports.upsert = (pool, rows) =>
  pool.query({
    name: 'upsert',
    values: rows[0].map((_, column) => rows.map((row) => row[column])),
    text: `
      insert into orders (id, customer, total, service, fee)
      select * from unnest($1::int[], $2::text[], $3::int[], $4::text[], $5::int[])
      on conflict (id) do update set customer = excluded.customer, total = excluded.total,
        service = excluded.service, fee = excluded.fee`,
  });

const lines = new Map();

/** With ORDERED set, a customer's orders take turns. That holds in one process, with no retries. */
exports.inTurn = process.env.ORDERED
  ? ({ customer }, work) => {
      const turn = lines.get(customer)?.then(work) ?? work();
      lines.set(customer, turn);
      return turn.then(() => lines.get(customer) === turn && lines.delete(customer));
    }
  : (_, work) => work();
