import { expect, onTestFinished, test } from 'vitest';
import { compile, diagnose, start } from '../support/engine.ts';
import { eventually } from '../support/services.ts';
import { testProject, unsuccessful } from '../support/suite.ts';

const MODULE = `
import { once } from 'node:events';
export default ({ defineConnection, defineSource, defineStep, option }) => [
  defineConnection({
    name: 'bus',
    options: option.object('A bus.', { url: option.text('Where.') }),
    open({ url }) {
      const { bus } = globalThis;
      bus.events.push('open ' + url);
      return { client: bus, close: () => void bus.events.push('close') };
    },
  }),
  defineSource({
    name: 'bus',
    options: option.object('Reads the bus.', { connection: option.connection('bus', 'Which.') }),
    async listen(options, { connection, take, stopping }) {
      const bus = connection(options.connection);
      if (bus.refusals-- > 0) throw new Error('The bus is away.');
      const hear = (body) => take({ body }).then(() => bus.events.push('ack'));
      bus.listeners.add(hear);
      await once(stopping, 'abort');
      bus.listeners.delete(hear);
    },
  }),
  defineStep({
    name: 'store',
    kind: 'adapter',
    options: option.object('Stores.', { connection: option.connection('bus', 'Which.') }),
    build: (options, { connection }) => ({
      async each(message) {
        message.payload = await connection(options.connection).store(message.payload);
      },
    }),
  }),
];`;

const files = {
  'flows/bus.mjs': MODULE,
  'flows/main.yaml': `
modules: [./bus.mjs]
connections:
  main: { type: bus, url: here }
  unused: { type: bus, url: nowhere }
flows:
  read:
    from: { bus: { connection: main, retry: { attempts: 2 } } }
    steps: [store: { connection: main }]`,
};

function makeBus() {
  const bus = {
    events: [],
    listeners: new Set(),
    refusals: 1,
    store: (n) => bus.events.push(`store ${n}`),
  };
  globalThis.bus = bus;
  onTestFinished(() => void delete globalThis.bus);
  return bus;
}

test("a module's source is started again after an error, and has one subscription through a reload", async () => {
  const bus = makeBus();
  const app = await start(files);
  await eventually(() => expect(bus.listeners.size).toBe(1));
  expect(app.logs).toContainEqual(
    expect.objectContaining({ level: 'error', error: 'The bus is away.' }),
  );
  const [before] = bus.listeners;
  await app.engine.reload(await compile(app, app.environment));
  await eventually(() =>
    expect([...bus.listeners].map((each) => each === before)).toEqual([false]),
  );
  await eventually(() => expect(bus.events).toEqual(['open here', 'open here', 'close']));

  for (const body of ['7', '{']) await [...bus.listeners][0](Buffer.from(body));
  expect(bus.events.slice(3)).toEqual(['store 7', 'ack', 'ack']);
  expect(await app.deadLetters()).toMatchObject([{ channel: 'read:retries', code: 'malformed' }]);
});

test('`engine test` never opens it, and answers for its methods', async () => {
  const bus = makeBus();
  const tests = await testProject({
    ...files,
    'flows/main.test.yaml': `
tests:
  - name: stored
    standIns: [{ adapter: connection, reply: { body: { row: 1 } } }]
    call: { flow: read, payload: 7 }
    expect:
      published: { connection: main, method: store, arguments: [7] }
      output: { payload: { row: 1 } }`,
  });
  expect([tests.length, unsuccessful(tests), bus.events]).toEqual([1, [], []]);
});

test.each([
  [
    "defineSource({ name: 'file', options: option.object('', {}), listen() {} })",
    'There is a source `file` already.',
  ],
  [
    "defineSource({ name: 'mine', options: option.object('', {}) })",
    'The source `mine` does nothing.',
  ],
  ["defineConnection({ name: 'mine', options: {}, open() {} })", 'were not made by the engine'],
])('%s is refused', async (declaration, words) => {
  const module = `export default ({ defineSource, defineConnection, option }) => [${declaration}]`;
  expect(await diagnose({ ...files, 'flows/bus.mjs': module })).toMatchObject([
    { message: expect.stringContaining(words) },
  ]);
});

test('a body may be text, and one that is neither text nor bytes is logged', async () => {
  const bus = makeBus();
  const { logs } = await start(files);
  await eventually(() => expect(bus.listeners.size).toBe(1));
  const [hear] = bus.listeners;
  await hear('"é"');
  expect(bus.events).toContain('store é');
  await expect(hear({ a: 1 })).rejects.toMatchObject({ kind: 'permanent' });
  expect(logs.at(-1)).toMatchObject({
    level: 'error',
    error: expect.stringContaining('`payload`'),
  });
});
