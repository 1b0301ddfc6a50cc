import { describe, expect, test } from 'vitest';
import { start } from '../support/engine.ts';
import { latch, service } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import { DONE, openQueue, range, sharedSettings, sorted, stores } from '../support/transport.ts';

const MiB = 1024 * 1024;
const padded = (n) => ({ n, text: 'x'.repeat(1.9 * MiB) });
/** Of the 16 MiB that flows may work on, one route or queue gets half. */
const AT_ONCE = 4;

describe.each(stores)('large messages on $name', (backend) => {
  const settings = sharedSettings(backend);

  test('run a few at a time, whole, and hold up no other queue', async () => {
    const [large, small] = [await openQueue(settings), await openQueue(settings)];
    // More than may wait in memory, so that a broker's deliveries also go to disk.
    for (const n of range(25)) await large.publish(padded(n));
    const held = latch();
    const { seen, reach } = large.consume(() => held.opened);
    await reach(AT_ONCE);
    await small.publish('small');
    await small.consume().reach(1);
    expect(seen).toHaveLength(AT_ONCE);
    held.open(DONE);
    await large.settle({ depth: 0, deadLetters: 0 });
    await reach(25);
    expect(sorted(seen.map(({ payload }) => payload.n))).toEqual(range(25));
    expect(seen.every(({ payload }) => payload.text === padded(0).text)).toBe(true);
  });
});

test('large requests wait their turn, the excess gets 503, and small ones pass', async () => {
  const held = latch();
  const slow = await service(({ body }) => (body === '"small"' ? {} : held.opened));
  const engine = await start(`
flows:
  take:
    from: { http: { method: POST, path: /in } }
    steps:
      - http: { method: POST, url: "${slow.url}", json: "\${{ payload.n }}" }
      - respond: { status: 202 }
`);
  const refused = [];
  const replies = range(30).map(async (n) => {
    const { status, headers } = await engine.post('/in', padded(n));
    if (status !== 202) refused.push({ status, again: 'retry-after' in headers });
  });
  await eventually(() => expect([refused.length > 0, slow.calls.length]).toEqual([true, AT_ONCE]));
  expect((await engine.post('/in', { n: 'small' })).status).toBe(202);
  expect(slow.calls).toHaveLength(AT_ONCE + 1);
  held.open({});
  await Promise.all(replies);
  expect(refused).toEqual(refused.map(() => ({ status: 503, again: true })));
  expect(slow.calls).toHaveLength(31 - refused.length);
  expect(slow.calls.length).toBeGreaterThan(2 * AT_ONCE);
  expect((await engine.post('/in', padded(0))).status).toBe(202);
});

test.each([
  ['split', '{ each: "${{ payload.list }}" }'],
  ['forEach', '{ each: "${{ payload.list }}", steps: [{ filter: { when: "true" } }] }'],
])('a long %s lets other work run', async (step, options) => {
  const engine = await start(`
flows:
  long:
    steps:
      - ${step}: ${options}
      - filter: { when: "false" }
`);
  let turned = false;
  const list = range(300_000);
  setImmediate(() => {
    turned = true;
  });
  await engine.run('long', { list });
  expect(turned).toBe(true);
});
