import undici from 'undici';
import { onTestFinished } from 'vitest';
import { createMessage } from '../../engine/core/message.ts';
import { compileProject } from '../../engine/graph/compile.ts';
import { loadProject } from '../../engine/graph/load.ts';
import { Results } from '../../engine/kit/branches.ts';
import { startExchange } from '../../engine/kit/source.ts';
import { toJson } from '../../engine/language/yaml/format.ts';
import { startEngine } from '../../engine/runtime/engine.ts';
import { scratchBroker } from './broker.ts';
import { migratedDatabase, migratedFolder } from './migrated-database.ts';
import { repository } from './repository.ts';
import { scratchFolder, services } from './services.ts';
import { sharedGraph } from './shared-graph.ts';

export const SECRET = 'a-secret-for-tests-that-is-long-enough';

/**
 * Where an engine can keep its tables and queues. `settings()` makes scratch ones, in which
 * PostgreSQL has the engine's tables already unless `database` is `scratchDatabase`.
 */
export const backends = {
  embedded: { name: 'embedded', available: true, settings: async () => ({}) },
  postgres: {
    name: 'PostgreSQL',
    available: Boolean(services.postgres),
    settings: async (cleanUp = onTestFinished, database = migratedDatabase) => ({
      DATABASE_URL: await database(cleanUp),
      ENGINE_SECRET: SECRET,
    }),
  },
  production: {
    name: 'RabbitMQ and PostgreSQL',
    available: Boolean(services.postgres && services.rabbit),
    async settings(cleanUp = onTestFinished, database = migratedDatabase) {
      const { url, prefix } = await scratchBroker(cleanUp);
      return {
        ...(await backends.postgres.settings(cleanUp, database)),
        AMQP_URL: url,
        AMQP_PREFIX: prefix,
      };
    },
  },
};

/** For `describe.each`: both databases, and both transports. What is missing is reported apart. */
export const databases = [backends.embedded, backends.postgres].filter((each) => each.available);
export const transports = [backends.embedded, backends.production].filter((each) => each.available);

/** A project is the text of one flow file, a map of file names to texts, or `{folder}`. */
export function folderOf(project, cleanUp = onTestFinished) {
  if (project.folder) return project.folder;
  const files = typeof project === 'string' ? { 'flows/main.yaml': project } : project;
  return scratchFolder(files, cleanUp);
}

export function compile(project, environment = {}, options = {}) {
  return compileProject(loadProject(folderOf(project), { environment, dotenv: false, ...options }));
}

export async function diagnose(project, environment = {}) {
  return (await compile(project, environment)).diagnostics.map(toJson);
}

/**
 * Forget-me's schedules would tick at any point of a test that moves the clock, or that runs on
 * the hour. So they are not started, and a test that needs one runs its flow.
 */
function sourcesToStart({ flows }) {
  if (!flows.has('watch-providers')) return undefined;
  return [...flows.values()]
    .filter(({ source }) => source && source.type !== 'schedule')
    .map(({ name }) => name);
}

/**
 * Runs a project in this process until the test ends. Give the `folder` and `environment` of one
 * engine to another to start it on the same data. Further options go to `startEngine`.
 */
export async function start(project, options = {}) {
  const { backend = backends.embedded, environment: given, cleanUp = onTestFinished } = options;
  const folder = folderOf(project, cleanUp);
  const environment = {
    PORT: '0',
    ADMIN_PORT: '0',
    ...(await backend.settings(cleanUp)),
    ...given,
  };
  environment.ENGINE_DATA_DIR ??= environment.DATABASE_URL
    ? scratchFolder({}, cleanUp)
    : await migratedFolder(cleanUp);
  const logs = [];
  const printed = [];
  const note = (level) => (fields, message) => logs.push({ level, message, ...fields });
  const log = {
    debug: note('debug'),
    info: note('info'),
    warn: note('warn'),
    error: note('error'),
  };
  const loaded = loadProject(folder, { environment, dotenv: false, only: options.only });
  const isShipped = folder === repository && !options.only;
  const graph = await (isShipped ? sharedGraph(loaded, cleanUp) : compileProject(loaded));
  const print = (text) => printed.push(text);
  const engine = await startEngine(graph, { log, print, only: sourcesToStart(graph), ...options });
  cleanUp(async () => void (await engine.stop()));

  return {
    engine,
    folder,
    environment,
    logs,
    printed,
    url: engine.url,
    ...clientOf(engine.url),
    /** Runs the steps of a flow on one message, and gives the messages that come out. */
    async run(flow, payload = null, headers = {}) {
      const outputs = new Results();
      const exchange = startExchange(flow, createMessage(payload, headers, Date.now()));
      await engine.services.flow(flow)(exchange, ({ id, payload, headers, position }) =>
        outputs.add({ payload: { id, payload, headers }, position }),
      );
      return outputs.list();
    },
    rows: async (text) => (await engine.services.database.run(text, [[]]))[0].rows,
    async deadLetters(filter = {}) {
      const letters = [];
      for await (const each of engine.services.transport.deadLetters.list(filter))
        letters.push(each);
      return letters;
    },
  };
}

/** Replies are `{status, headers, text, body}`. A body that is not text or bytes is sent as JSON. */
export function clientOf(url) {
  async function request(method, path, body, headers = {}) {
    const raw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
    const response = await undici.request(url + path, {
      method,
      body: raw ? body : JSON.stringify(body),
      headers: { ...(body !== undefined && { 'content-type': 'application/json' }), ...headers },
    });
    const text = await response.body.text();
    const isJson = text && /json/.test(response.headers['content-type'] ?? '');
    return {
      status: response.statusCode,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }
  return {
    request,
    get: (path, headers) => request('GET', path, undefined, headers),
    post: (path, body, headers) => request('POST', path, body, headers),
  };
}
