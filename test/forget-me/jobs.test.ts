import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { service } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import { ADMIN_TOKEN, bearer, endWaits, startForgetMe } from './support.ts';
import { signIn, visitorOf } from './visitor.ts';

const ADDRESS = 'member@example.com';

describe.each(databases)('on $name', (backend) => {
  async function open() {
    const world = { days: 0, status: 'RUNNING' };
    function answer({ method }) {
      if (method === 'POST') return { body: { data: { regulateId: 'r1' } } };
      return world.status === 'away'
        ? { status: 503 }
        : { body: { data: { regulation: { overallStatus: world.status } } } };
    }
    const { url, calls } = await service(answer, { role: 'Segment' });
    const app = await startForgetMe({
      backend,
      now: () => Date.now() + world.days * 86_400_000,
      environment: { MAILERLITE_API_KEY: '', SEGMENT_API_KEY: 'the-key', SEGMENT_BASE_URL: url },
    });
    const stands = (id, detail) =>
      eventually(async () => expect((await app.erasure(id)).providers).toMatchObject([{ detail }]));
    async function poll(days, status) {
      // The daily check of the key is a call too.
      const polls = () => calls.filter(({ url }) => url === '/regulations/r1').length;
      const before = polls();
      Object.assign(world, { days, status });
      await endWaits(app);
      expect(polls()).toBe(before + 1);
    }
    const started = () =>
      calls
        .filter(({ method }) => method === 'POST')
        .map(({ body }) => JSON.parse(body).subjectIds);
    return { ...app, stands, poll, started };
  }

  test('a job runs for weeks, through an outage, and is done only when the vendor says so', async () => {
    const app = await open();
    const ask = (identifiers) => app.post('/api/erasures', { email: ADDRESS, identifiers }, bearer);
    expect((await ask({ userId: { a: 1 } })).status).toBe(400);
    const { id } = (await ask({ userId: 70_123, phone: '+15550100' })).body;
    await app.stands(id, 'running');
    expect(JSON.stringify(await app.rows('select * from erasures, tasks'))).not.toMatch(
      /70123|5550100|"r1"/,
    );
    await app.poll(10, 'RUNNING');
    await app.run('revive-tasks');
    await app.poll(20, 'away');
    await eventually(async () =>
      expect(await app.rows('select error from tasks')).toMatchObject([
        { error: expect.stringContaining('503') },
      ]),
    );
    expect((await app.erasure(id)).status).toBe('pending');
    await app.poll(30, 'FINISHED');
    expect((await app.smtp.take(ADDRESS, /is complete/)).text).toContain('Segment: erased.');
    expect(app.started()).toEqual([['70123']]);
    expect(await app.rows('select sealed_identifiers, sealed_jobs from erasures, tasks')).toEqual([
      { sealed_identifiers: null, sealed_jobs: null },
    ]);
  });

  test("a visitor's identifier is not taken, and the operator's is", async () => {
    const app = await open();
    const person = await signIn(app, ADDRESS);
    await person.submit('/forget', { userId: 'theirs', 'identifiers[userId]': 'theirs' });
    const [{ id }] = await app.rows('select id from erasures');
    await app.stands(id, 'no-identifier');
    const operator = visitorOf(app, { authorization: `Bearer ${ADMIN_TOKEN}` });
    expect((await operator.get(`/operator/erasures/${id}`)).text).toContain('name="userId"');
    await operator.submit(`/operator/erasures/${id}/identifiers/segment`, { userId: ' u7 ' });
    await app.stands(id, 'running');
    expect(app.started()).toEqual([['u7']]);
    await app.poll(91, 'RUNNING');
    await app.stands(id, 'no-report');
  });
});
