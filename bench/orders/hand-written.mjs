// The second job in fastify, amqplib, undici and pg, with rows written in batches.
import pg from 'pg';
import { connect, textsOf } from '../contenders/broker.cjs';
import { joined } from '../contenders/joined.mjs';
import { corked, receive } from '../contenders/receiver.mjs';
import { inTurn, rowFor, upsert } from './job.cjs';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 1 });
const write = joined((rows) => upsert(pool, rows));
const broker = await connect(process.env.PACKING ? 20 : 200, corked);

function dispatch(text) {
  const order = JSON.parse(text);
  return inTurn(order, () => rowFor(order).then(write));
}

// One frame acknowledges all that have finished at the head of the line.
const held = [];
const acknowledge = joined(async () => {
  const unfinished = held.findIndex(({ done }) => !done);
  const last = held.splice(0, unfinished < 0 ? held.length : unfinished).at(-1);
  if (last) broker.consumer.ack(last.message, true);
});

await broker.consume(async (message) => {
  const entry = { message, done: false };
  held.push(entry);
  await Promise.all(textsOf(message.content).map(dispatch));
  entry.done = true;
  await acknowledge();
});
await receive(broker, '/orders', () => true);
