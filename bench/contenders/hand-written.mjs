// The main job in fastify, amqplib and pg, as fast as we can write it. It writes a whole batch with
// one statement and acknowledges it with one frame.
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { connect } from './broker.cjs';
import { admits, record, rowsOf } from './job.cjs';
import { corked, receive } from './receiver.mjs';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 1 });
const broker = await connect(1000, corked);

const BATCH = process.env.PACKING ? 20 : 500;
const waiting = [];
let writing = false;

async function write() {
  while (waiting.length > 0) {
    const batch = waiting.splice(0, BATCH);
    const rows = batch.flatMap(rowsOf);
    await record(pool, rows);
    broker.consumer.ack(batch.at(-1), true);
    // Fewer and larger batches, unless there is a backlog.
    if (rows.length > 1 && waiting.length < BATCH) await delay(Math.min(rows.length - 1, 25));
  }
  writing = false;
}

await broker.consume((message) => {
  waiting.push(message);
  if (!writing) setImmediate(write);
  writing = true;
});
await receive(broker, '/webhook/:id/:key', ({ id, key }) => admits(id, key));
