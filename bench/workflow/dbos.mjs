// The workflows in DBOS, behind the engine's HTTP server and with the engine's HTTP client. As in the
// engine, a 202 is sent once the work is committed. With no key for its Conductor service and no
// telemetry, DBOS connects to nothing but the database.
import { createRequire } from 'node:module';
import Fastify from 'fastify';
import { Pool } from 'undici';

const { DATABASE_URL, SERVICE_URL, LIBRARY_HOME, TUNING } = process.env;
const library = createRequire(`${LIBRARY_HOME}/`);
const { DBOS } = library('@dbos-inc/dbos-sdk');
const pg = library('pg');
const { poolSize, pollers, queue, plainJson, prepared } = JSON.parse(TUNING);

const service = new Pool(SERVICE_URL);
const headers = { 'content-type': 'application/json' };

function step(name) {
  async function call(json) {
    const body = JSON.stringify(json);
    const answer = await service.request({ method: 'POST', path: `/${name}`, headers, body });
    if (answer.statusCode !== 200) throw new Error(`The service answered ${answer.statusCode}.`);
    return (await answer.body.json()).receipt;
  }
  return DBOS.registerStep(call, { name });
}
const [reserve, charge, ship] = ['reserve', 'charge', 'ship'].map(step);

async function durable({ id: order }) {
  const reserved = await reserve({ order });
  const charged = await charge({ order, receipt: reserved });
  await ship({ order, receipt: charged });
}

async function signalled({ id: order }) {
  const reserved = await reserve({ order });
  // A notification wakes it, so polling would only add load.
  const payment = await DBOS.recv('paid', { timeoutSeconds: 3600, pollingIntervalMs: 3600_000 });
  const charged = await charge({ order, receipt: reserved, payment });
  await ship({ order, receipt: charged });
}

const app = Fastify();
for (const work of [durable, signalled]) {
  const workflow = DBOS.registerWorkflow(work, { name: work.name });
  app.post(`/${work.name}`, async ({ body }, reply) => {
    const options = { workflowID: `order-${body.id}`, queueName: queue && 'orders' };
    await DBOS.startWorkflow(workflow, options)(body);
    return reply.code(202).send();
  });
}
app.post('/payments', async ({ body }, reply) => {
  await DBOS.send(`order-${body.id}`, body.payment, 'paid');
  return reply.code(202).send();
});

/** DBOS prepares no statement, but accepts a pool whose clients do, which spares the server planning. */
function preparingPool() {
  const names = new Map();
  class Client extends pg.Client {
    query(text, values, callback) {
      if (typeof text !== 'string' || !Array.isArray(values) || values.length === 0) {
        return super.query(text, values, callback);
      }
      if (!names.has(text)) names.set(text, `statement_${names.size}`);
      return super.query({ name: names.get(text), text }, values, callback);
    }
  }
  return new pg.Pool({ connectionString: DATABASE_URL, max: poolSize, Client });
}

const json = {
  name: () => 'plain-json',
  stringify: (value) => JSON.stringify(value ?? null),
  parse: (text) => JSON.parse(text ?? 'null'),
};
DBOS.setConfig({
  name: 'bench',
  systemDatabaseUrl: DATABASE_URL,
  systemDatabasePoolSize: poolSize,
  systemDatabasePool: prepared ? preparingPool() : undefined,
  systemDatabasePollingConcurrency: pollers,
  serializer: plainJson ? json : undefined,
  enableOTLP: false,
  tracingEnabled: false,
  logLevel: 'warn',
});
await DBOS.launch();
if (queue) await DBOS.registerQueue('orders', queue);
console.log(`listening on ${await app.listen({ host: '127.0.0.1', port: 0 })}`);
