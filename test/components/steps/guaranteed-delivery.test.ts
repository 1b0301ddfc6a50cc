import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { serve } from '../../support/command.ts';
import { start, transports } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, scratchFolder } from '../../support/services.ts';
import { open } from './flows.ts';

const folder = fileURLToPath(new URL('../../../examples/guaranteed-delivery', import.meta.url));
const ORDER = { customer: 7, item: 'lamp' };
const PRICED = 'Priced: {"item":"lamp","country":"IE","warehouse":"Cork","shipping":6.5}';

/** A and B always answer. C gives `firstQuote()` to its first call. */
async function threeServices(firstQuote) {
  const api = await service(({ url }) => {
    if (api.calls.length === 3) return firstQuote();
    const bodies = { '/customers/7': { country: 'IE' }, '/reservations': { warehouse: 'Cork' } };
    return { body: bodies[url] ?? { price: 6.5 } };
  });
  function expectOnlyCRepeated() {
    expect(api.paths()).toEqual(['/customers/7', '/reservations', '/quotes', '/quotes']);
    const [, b, c, again] = api.calls.map(({ headers }) => headers['idempotency-key']);
    expect(again).toBe(c);
    expect(b).not.toBe(c);
  }
  return { api, environment: { SERVICES_URL: api.url }, expectOnlyCRepeated };
}

describe.each(transports)('A and B are called once when C fails once, on $name', (backend) => {
  test('with a retry', async () => {
    const { environment, expectOnlyCRepeated } = await threeServices(() => ({ status: 503 }));
    const { post, printed } = await start({ folder }, { backend, environment });
    await post('/orders', ORDER);
    await eventually(() => expect(printed).toEqual([PRICED]));
    expectOnlyCRepeated();
  });

  test('with a restart and the replay of a dead letter', async () => {
    const { environment, expectOnlyCRepeated } = await threeServices(() => ({ status: 403 }));
    const first = await open({ folder }, { backend, environment });
    await first.post('/orders', ORDER);
    expect(await first.dead()).toMatchObject([{ step: 'quote-shipping', code: 'http-status' }]);
    await first.engine.stop();
    const second = await open(first, { environment: first.environment });
    await second.services.transport.deadLetters.replay({});
    await eventually(() => expect(second.printed).toEqual([PRICED]));
    expectOnlyCRepeated();
  });

  test('with the process killed during the call', async () => {
    const three = await threeServices(() => latch().opened);
    const settings = { ...(await backend.settings()), ENGINE_DATA_DIR: scratchFolder() };
    const options = { cwd: folder, environment: { ...settings, ...three.environment } };
    const first = await serve(options);
    await first.post('/orders', ORDER);
    await eventually(() => expect(three.api.calls).toHaveLength(3));
    await first.stop('SIGKILL');
    const { output } = await serve(options);
    await eventually(() => expect(output.stdout).toContain(PRICED));
    three.expectOnlyCRepeated();
  });
});

test('with its own services it prints what its README shows', async () => {
  const { post, printed } = await start({ folder });
  await post('/orders', ORDER);
  await eventually(() => expect(printed).toContain(PRICED));
  expect(readFileSync(`${folder}/README.md`, 'utf8')).toContain(`text\n${printed.join('\n')}\n`);
});
