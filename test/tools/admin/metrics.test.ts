import { describe, expect, test } from 'vitest';
import { scrape, startWithAdmin } from '../../support/admin.ts';
import { backends, transports } from '../../support/engine.ts';
import { startProxy } from '../../support/proxy.ts';
import { eventually } from '../../support/services.ts';
import { shop } from './shop.ts';

describe.each(transports)('on $name', (backend) => {
  test('counts, times and measures every flow, step, channel and provider', async () => {
    const { post, admin, adminUrl } = await startWithAdmin(shop, { backend });
    const email = 'ada@example.com';
    for (const more of [{}, {}, {}, { reason: email }, { flaky: true }]) {
      await post('/orders', { email, ...more });
    }

    const samples = await eventually(async () => {
      const found = await scrape(adminUrl);
      expect(found).toMatchObject({
        'engine_flow_messages_total{flow="accept"}': 5,
        'engine_flow_messages_total{flow="ship"}': 6,
        'engine_flow_failures_total{flow="ship"}': 3,
        'engine_flow_duration_seconds_bucket{flow="ship",le="+Inf"}': 6,
        'engine_step_failures_total{flow="ship",step="check \\"stock\\" \\\\ <i>"}': 1,
        'engine_step_duration_seconds_count{flow="accept",step="send"}': 5,
        'engine_provider_messages_total{provider="post",operation="book"}': 3,
        'engine_provider_duration_seconds_count{provider="post",operation="book"}': 3,
        'engine_http_responses_total{flow="accept",status="202"}': 5,
        'engine_channel_sent_total{channel="seen"}': 3,
        'engine_channel_handled_total{channel="orders"}': 3,
        'engine_channel_retries_total{channel="orders"}': 1,
        'engine_channel_dead_letters_total{channel="orders"}': 2,
        'engine_queue_dead_letters{channel="orders"}': 2,
        'engine_dead_letters_expiring{channel="orders"}': 0,
        'engine_queue_depth{channel="orders"}': 0,
        'engine_queue_depth{channel="archive"}': 3,
        engine_database_up: 1,
        engine_transport_up: 1,
      });
      expect(found['engine_queue_oldest_age_seconds{channel="archive"}']).toBeGreaterThan(0);
      return found;
    });

    const buckets = Object.keys(samples)
      .filter((name) => name.startsWith('engine_flow_duration_seconds_bucket{flow="ship"'))
      .map((name) => samples[name]);
    expect(buckets).toEqual(buckets.toSorted((a, b) => a - b));
    expect(samples.process_resident_memory_bytes).toBeGreaterThan(0);
    const { text, headers } = await admin.get('/metrics');
    expect(headers['content-type']).toContain('text/plain; version=0.0.4');
    expect(text).not.toContain(email);
  });
});

test('the admin port and the public one serve nothing of each other', async () => {
  const { get, admin, bearer } = await startWithAdmin(shop);
  expect((await get('/metrics')).status).toBe(404);
  expect((await get('/components', bearer)).status).toBe(404);
  expect((await admin.post('/orders', {}, bearer)).status).toBe(404);
});

describe.runIf(backends.production.available).each([
  ['AMQP_URL', 'cut'],
  ['AMQP_URL', 'stall'],
  ['DATABASE_URL', 'cut'],
  ['DATABASE_URL', 'stall'],
])('with a fault at %s (%s)', (variable, fault) => {
  test('metrics and the graph answer, say what is unknown, and recover', async () => {
    const settings = await backends.production.settings();
    const proxy = await startProxy(settings[variable]);
    const environment = { ...settings, [variable]: proxy.url };
    const { post, admin, adminUrl, bearer } = await startWithAdmin(shop, { environment });
    const readable = 'engine_queue_readable{channel="orders"}';
    const scraped = (value) =>
      eventually(async () => {
        const samples = await scrape(adminUrl);
        expect(samples[readable]).toBe(value);
        return samples;
      });
    await post('/orders', {});
    await scraped(1);

    proxy[fault]();
    const during = await scraped(0);
    expect(during['engine_flow_messages_total{flow="accept"}']).toBe(1);
    expect(Object.keys(during)).not.toContain('engine_queue_depth{channel="orders"}');
    expect((await admin.get('/', bearer)).text).toContain('cannot be read');

    proxy.restore();
    await scraped(1);
  });
});
