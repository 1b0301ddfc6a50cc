// The job on PostgreSQL alone, with pg-boss or graphile-worker as its queue. Both take the requests
// of a turn in one statement, and write rows in batches.
import { createRequire } from 'node:module';
import { setTimeout as delay } from 'node:timers/promises';
import Fastify from 'fastify';
import pg from 'pg';
import { seal } from './broker.cjs';
import job from './job.cjs';
import { joined } from './joined.mjs';

const { DATABASE_URL: connectionString, LIBRARY, LIBRARY_HOME } = process.env;
const library = createRequire(`${LIBRARY_HOME}/`)(LIBRARY);
const pool = new pg.Pool({ connectionString, max: 2 });
const rowsOf = ({ body, at }) =>
  job.rowsOf({ content: Buffer.from(body, 'base64'), properties: { timestamp: at } });

const queues = {
  async 'pg-boss'() {
    const boss = await new library({ connectionString }).on('error', console.error).start();
    await boss.createQueue('webhook');
    // Its own workers poll twice a second at most, which would cap them.
    async function work() {
      for (;;) {
        const jobs = await boss.fetch('webhook', { batchSize: 500, priority: false });
        if (jobs.length > 0) {
          await job.record(
            pool,
            jobs.flatMap(({ data }) => rowsOf(data)),
          );
          await boss.complete(
            'webhook',
            jobs.map(({ id }) => id),
          );
        }
        if (jobs.length < 500) await delay(25);
      }
    }
    void work();
    return (all) => boss.insert(all.map((data) => ({ name: 'webhook', data })));
  },
  async 'graphile-worker'() {
    const record = joined((all) => job.record(pool, all.flatMap(rowsOf)));
    const logger = new library.Logger(() => () => {});
    await library.run({
      connectionString,
      concurrency: 500,
      maxPoolSize: 5,
      pollInterval: 25,
      logger,
      preset: {
        worker: {
          localQueue: { size: 1000, refetchDelay: { durationMs: 25, threshold: 500 } },
          completeJobBatchDelay: 25,
        },
      },
      taskList: { webhook: record },
    });
    const text = `
      select count(*) from graphile_worker.add_jobs(
        array(select json_populate_recordset(null::graphile_worker.job_spec, $1::json)))`;
    return (all) =>
      pool.query(text, [
        JSON.stringify(all.map((payload) => ({ identifier: 'webhook', payload }))),
      ]);
  },
};

const enqueue = joined(await queues[LIBRARY]());
const app = Fastify({ bodyLimit: 2 * 1024 * 1024 });
app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_, body, done) =>
  done(null, body),
);
app.post('/webhook/:id/:key', async ({ params, body }, reply) => {
  if (!job.admits(params.id, params.key)) return reply.code(404).send();
  JSON.parse(body);
  await enqueue({ body: seal(body).toString('base64'), at: Date.now() });
  return reply.code(202).send();
});
console.log(`listening on ${await app.listen({ host: '127.0.0.1', port: 0 })}`);
