import { describe, expect, test } from 'vitest';
import { startTracing } from '../../../engine/tools/admin/tracing.ts';
import { serve } from '../../support/command.ts';
import { folderOf, start, transports } from '../../support/engine.ts';
import { service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';

const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
const CALLER = '00f067aa0ba902b7';
const traceparent = `00-${TRACE}-${CALLER}-01`;

const relay = ({ url }) => `
channels:
  orders: { type: queue, sealed: true, retry: { attempts: 2, delay: 1ms } }
flows:
  accept:
    from: { http: { method: POST, path: "/orders/:key" } }
    steps:
      - transaction: { steps: [{ send: { to: orders } }] }
  ship:
    from: { channel: orders }
    steps:
      - name: book
        http: { method: POST, url: "${url}/people/\${{ payload.email }}", json: "\${{ payload }}" }`;

/** Fails its first call. */
async function flakyCarrier() {
  const carrier = await service(() => ({ status: carrier.calls.length === 1 ? 503 : 200 }));
  return carrier;
}

const order = { email: 'ada@example.com', note: 'body-text' };
const contextsOf = ({ calls }) => calls.map(({ headers }) => headers.traceparent);

describe('with no exporter', () => {
  test.each(transports)(
    'context crosses an outbox, a queue, a retry and a call on $name',
    async (backend) => {
      const carrier = await flakyCarrier();
      const { post } = await start(relay(carrier), { backend });
      await post('/orders/k', order, { traceparent });
      await eventually(() => expect(contextsOf(carrier)).toEqual([traceparent, traceparent]));
    },
  );

  test('only a well-formed context is passed on', async () => {
    const carrier = await service();
    const { post } = await start(relay(carrier));
    const cases = [
      [`01-${TRACE}-${CALLER}-01-later`, traceparent],
      [`${traceparent}-more`, undefined],
      [`ff-${TRACE}-${CALLER}-01`, undefined],
      [`00-${'0'.repeat(32)}-${CALLER}-01`, undefined],
      ['ada@example.com', undefined],
    ];
    for (const [index, [given]] of cases.entries()) {
      await post('/orders/k', order, { traceparent: given });
      await eventually(() => expect(carrier.calls).toHaveLength(index + 1));
    }
    expect(contextsOf(carrier)).toEqual(cases.map(([, passed]) => passed));
  });
});

test('spans reach a collector as one trace, with nothing of the message in them', async () => {
  const [carrier, collector] = [await flakyCarrier(), await service(() => ({ body: {} }))];
  const cwd = folderOf({
    'flows/main.yaml': relay(carrier),
    '.env': [
      `OTEL_EXPORTER_OTLP_ENDPOINT=${collector.url}`,
      'OTEL_EXPORTER_OTLP_HEADERS=x-team=shop',
      'OTEL_SERVICE_NAME=shop',
    ].join('\n'),
  });
  const engine = await serve({ cwd });
  await engine.post('/orders/path-key', order, { traceparent });
  await eventually(() => expect(carrier.calls).toHaveLength(2));
  await engine.post('/orders/path-key', order, {
    traceparent: `00-${'a'.repeat(32)}-${CALLER}-00`,
  });
  await eventually(() => expect(carrier.calls).toHaveLength(3));
  expect(await engine.stop()).toBe(0);

  expect(collector.calls[0]).toMatchObject({ url: '/v1/traces', headers: { 'x-team': 'shop' } });
  const resources = collector.calls.flatMap(({ body }) => JSON.parse(body).resourceSpans);
  const spans = resources.flatMap(({ scopeSpans }) => scopeSpans.flatMap((scope) => scope.spans));
  const attribute = ({ attributes }, name) =>
    attributes.find(({ key }) => key === name)?.value.stringValue;
  const nameOf = (id) => spans.find(({ spanId }) => spanId === id)?.name ?? id;
  const described = spans.map(
    (span) =>
      `${nameOf(span.parentSpanId)} > ${span.name}: ${span.status.code} ${attribute(span, 'error.type')}`,
  );
  expect(described.sort()).toEqual([
    `${CALLER} > accept: 0 undefined`,
    'accept > ship: 0 undefined',
    'accept > ship: 2 http-status',
    'ship > ship book: 0 undefined',
    'ship > ship book: 2 http-status',
  ]);
  expect(new Set(spans.map(({ traceId }) => traceId))).toEqual(new Set([TRACE]));
  expect(new Set(spans.map((span) => attribute(span, 'messaging.message.id'))).size).toBe(1);
  expect(attribute(resources[0].resource, 'service.name')).toBe('shop');

  const [first, , unsampled] = contextsOf(carrier);
  expect(nameOf(first.split('-')[2])).toBe('ship book');
  expect(unsampled).toMatch(/^00-a{32}-\w{16}-00$/);
  expect(collector.calls.map(({ body }) => body).join()).not.toMatch(
    /example\.com|body-text|path-key/,
  );
});

test('a collector that refuses spans costs no message, and is logged', async () => {
  const [carrier, collector] = [await service(), await service(() => ({ status: 400 }))];
  const environment = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, OTEL_BSP_SCHEDULE_DELAY: '10' };
  const engine = await serve({ cwd: folderOf(relay(carrier)), environment });
  await engine.post('/orders/k', order);
  await eventually(() => expect(engine.output.stderr).toContain('Spans are lost'));
  await eventually(() => expect(carrier.calls).toHaveLength(1));
  expect(await engine.stop()).toBe(0);
});

test.each([
  [{ OTEL_EXPORTER_OTLP_ENDPOINT: '', OTEL_SERVICE_NAME: 'shop' }, 0],
  [{ OTEL_SDK_DISABLED: 'TRUE' }, 0],
  [{ OTEL_TRACES_EXPORTER: 'none' }, 0],
  [{ OTEL_TRACES_EXPORTER: 'zipkin' }, 1],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, 1],
  [{ OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'no-scheme' }, 1],
])('there is no tracer with %j', async (settings, warnings) => {
  const warned = [];
  const environment = { OTEL_EXPORTER_OTLP_ENDPOINT: (await service()).url, ...settings };
  expect(await startTracing(environment, { warn: (_, text) => warned.push(text) })).toBeUndefined();
  expect(warned).toHaveLength(warnings);
});
