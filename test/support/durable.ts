import { expect } from 'vitest';
import { compile, start } from './engine.ts';
import { service } from './service.ts';
import { eventually } from './services.ts';

const RETRY = '{ attempts: 3, delay: 10ms, factor: 1 }';

/**
 * A named step that posts to `/NAME` at the stand-in, with its idempotency key. It is the inside of
 * a YAML map, like every step that `projectOf` takes.
 */
export const call = (name, more = 'json: "${{ payload }}"') =>
  `name: ${name}, http: { method: POST, url: "\${API}/${name}", headers: { key: "\${{ idempotencyKey }}" }, ${more} }`;

export const list = (...steps) => `[${steps.map((step) => `{ ${step} }`).join(', ')}]`;

/** A call that is undone by a call of `/un-NAME`. */
export const undoable = (name, more) => `${call(name, more)}, undo: ${list(call(`un-${name}`))}`;

/** The durable flow `work`, and routes that start, signal and cancel its instances by `order`. */
export function projectOf(steps, options = {}) {
  const { durable = '{ key: "${{ payload.order }}" }', channel = `retry: ${RETRY}` } = options;
  const address = 'flow: work, key: "${{ payload.order }}"';
  const senders = `
  signal:
    from: { http: { method: POST, path: /signal } }
    steps: [{ signal: { ${address}, event: "\${{ payload.event }}", value: "\${{ payload.?value }}" } }]
  cancel:
    from: { http: { method: POST, path: /cancel } }
    steps: [{ cancel: { ${address} } }]`;
  const main = `
channels:
  orders: { type: queue, ${channel} }
flows:
  accept:
    from: { http: { method: POST, path: /start } }
    steps: [{ send: { to: orders } }]${durable.includes('key') ? senders : ''}
  work:
    from: { channel: orders }
    durable: ${durable}
    steps: ${list(...steps)}
${options.flows ?? ''}`;
  return { 'flows/main.yaml': main, ...options.files };
}

/** Runs such a project. `answer` is that of the stand-in, and further options go to `start`. */
export async function startDurable(steps, { answer, api: given, ...options } = {}) {
  const api = given ?? (await service(answer));
  const environment = { ...options.environment, API: api.url };
  const running = await start(projectOf(steps, options), { ...options, environment });
  const instances = () => running.rows('select * from engine_instances order by started_at, id');
  async function accepted(path, body) {
    const { status, text } = await running.post(path, body);
    expect(status, text).toBeLessThan(300);
  }

  return {
    ...running,
    api,
    instances,
    /** The names of the calls that have been made. */
    calls: () => api.paths().map((path) => path.slice(1)),
    bodies: (name) =>
      api.calls.filter(({ url }) => url === `/${name}`).map(({ body }) => JSON.parse(body)),
    begin: (payload = { order: 1 }) => accepted('/start', payload),
    signal: (event, value = null, order = 1) => accepted('/signal', { order, event, value }),
    cancel: (order = 1) => accepted('/cancel', { order }),
    /** Waits until the newest instance has this status, and this step if one is given. */
    reaches: (status, step) =>
      eventually(async () => {
        const newest = (await instances()).at(-1);
        expect(newest).toMatchObject({ status, ...(step && { step }) });
        return newest;
      }),
    replay: () =>
      running.engine.services.transport.deadLetters.replay({ channel: 'work:instances' }),
    counted: (name) =>
      [...running.engine.services.meters.counters.values()]
        .filter((series) => series.name === name)
        .reduce((sum, { value }) => sum + value, 0),
    deploy: async (next) =>
      running.engine.reload(await compile(projectOf(next, options), running.environment)),
    /** Starts another engine on the same data and stand-in. */
    another: (next = steps) =>
      startDurable(next, {
        ...options,
        api,
        backend: { settings: async () => ({}) },
        environment: running.environment,
      }),
  };
}
