import { onTestFinished } from 'vitest';
import { openAdmin } from '../../engine/tools/admin/server.ts';
import { clientOf, start } from './engine.ts';

/** As `start`, with the admin server beside the engine. `admin` is a client for it. */
export async function startWithAdmin(project, options = {}) {
  const running = await start(project, options);
  const { graph, log, adminToken } = running.engine.services;
  const server = await openAdmin(graph.project.settings, log);
  (options.cleanUp ?? onTestFinished)(() => server.close());
  await server.show(running.engine);
  return {
    ...running,
    adminUrl: server.url,
    admin: clientOf(server.url),
    token: adminToken,
    bearer: { authorization: `Bearer ${adminToken}` },
  };
}

const SAMPLE = /^([a-zA-Z_:][\w:]*)(\{(?:\w+="(?:[^"\\\n]|\\["\\n])*",?)*\})? (\S+)$/;

/** The samples of `/metrics`, by name and labels as written. Throws for what Prometheus refuses. */
export async function scrape(adminUrl) {
  const { status, text } = await clientOf(adminUrl).get('/metrics');
  if (status !== 200) throw new Error(`/metrics answered ${status}.`);
  const samples = {};
  const declared = new Set();
  for (const line of text.split('\n').filter((each) => each && !each.startsWith('# HELP'))) {
    const [, family] = /^# TYPE (\S+) (?:counter|gauge|histogram)$/.exec(line) ?? [];
    const [, name, labels = '', value] = SAMPLE.exec(line) ?? [];
    const isNew = family ? !declared.has(family) : name && !(name + labels in samples);
    if (!isNew) throw new Error(`This line is malformed or repeated: ${line}`);
    if (family) declared.add(family);
    else samples[name + labels] = Number(value);
  }
  return samples;
}
