import { expect } from 'vitest';
import { startWithAdmin } from '../../support/admin.ts';
import { consoleClient } from '../../support/console-client.ts';
import { service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { envelopeOf, range } from '../../support/transport.ts';

const project = `
channels:
  orders: { type: queue, retry: { attempts: 1 } }
  mails: { type: queue }
flows:
  ship:
    from: { channel: orders }
    steps:
      - name: check
        when: has(payload.reason)
        fail: { reason: "\${{ payload.reason }}" }
      - name: book
        http:
          method: POST
          url: "\${API}/shipments"
          circuitBreaker: { failures: 5, pause: 1h }
  mail:
    from: { channel: mails }
    steps: [{ name: write, fail: { reason: There is no template. } }]
`;

/** Runs a shop whose carrier answers 503 until `mend` is called. */
export async function startInOutage(options = {}) {
  let status = 503;
  let ahead = 0;
  const api = await service(() => ({ status }));
  const running = await startWithAdmin(project, {
    ...options,
    environment: { ...options.environment, API: api.url },
    now: () => Date.now() + ahead,
  });
  const { transport } = running.engine.services;
  const dead = async (channel = 'orders') => (await transport.state(channel)).deadLetters;

  /** Sends so many messages, and waits until they are dead letters. */
  async function kill(count, payloadOf = () => ({}), channel = 'orders') {
    const goal = (await dead(channel)) + count;
    await Promise.all(
      range(count).map((n) => transport.publish(channel, envelopeOf(payloadOf(n)))),
    );
    await eventually(async () => expect(await dead(channel)).toBe(goal));
  }

  function mend() {
    status = 200;
    ahead += 2 * 3600_000;
  }

  return { ...running, ...consoleClient(running), api, transport, dead, kill, mend };
}
