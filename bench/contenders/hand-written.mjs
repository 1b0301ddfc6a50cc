// The job in fastify, amqplib and pg, as fast as we can write it. It queues the raw bytes, writes
// a whole batch with one statement and acknowledges it with one frame. With PACKING set, the bodies
// that arrive while two confirms are awaited share a message, between bytes that JSON cannot hold.
import { setTimeout as delay } from 'node:timers/promises';
import Fastify from 'fastify';
import pg from 'pg';
import { admits, connect, record, rowsOf } from './job.cjs';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 1 });
// amqplib writes each message with a system call of its own, unless the socket is corked for it.
const broker = await connect(1000, (socket) => {
  const write = socket.write.bind(socket);
  socket.write = (frame) => {
    if (!socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return write(frame);
  };
});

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

const app = Fastify({ bodyLimit: 2 * 1024 * 1024 });
app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_, body, done) =>
  done(null, body),
);

function isJson(body) {
  try {
    JSON.parse(body);
    return true;
  } catch {
    return false;
  }
}

const BETWEEN = Buffer.of(0);
const unpacked = [];
let unconfirmed = 0;
function publishPack(more = []) {
  unpacked.push(...more);
  if (unpacked.length === 0 || unconfirmed === 2) return;
  const pack = unpacked.splice(0);
  unconfirmed++;
  broker.publish(
    Buffer.concat(pack.flatMap(({ request }) => [BETWEEN, request.body]).slice(1)),
    (error) => {
      unconfirmed--;
      publishPack();
      for (const { reply } of pack) reply.code(error ? 503 : 202).send();
    },
  );
}

// The requests of one turn are checked together and then sealed together, which is kinder to the
// processor's caches than taking each from end to end.
const arrived = [];
function accept() {
  const sound = arrived.splice(0).filter(({ request: { params, body }, reply }) => {
    const refusal = !admits(params.id, params.key) ? 404 : !isJson(body) && 400;
    if (refusal) reply.code(refusal).send();
    return !refusal;
  });
  if (process.env.PACKING) return publishPack(sound);
  for (const { request, reply } of sound) {
    broker.publish(request.body, (error) => reply.code(error ? 503 : 202).send());
  }
}

app.post('/webhook/:id/:key', (request, reply) => {
  if (arrived.push({ request, reply }) === 1) setImmediate(accept);
});
console.log(`listening on ${await app.listen({ host: '127.0.0.1', port: 0 })}`);
