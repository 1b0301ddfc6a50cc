import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { startWithAdmin } from '../../support/admin.ts';
import { command } from '../../support/command.ts';
import { service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';

const PATIENT = 'retry: { attempts: 500, delay: 50ms, factor: 1 }';

/** A queue whose reader calls a partner, and a schedule that never ticks by itself. */
export const billing = ({ channel = PATIENT, flows = '', top = '' } = {}) => `
connections:
  billing: { type: http, baseUrl: "\${API}" }
${top}
channels:
  invoices: { type: queue, ${channel} }
flows:
  accept:
    from: { http: { method: POST, path: /invoices } }
    steps:
      - when: has(payload.wrong)
        fail: { reason: It is wrong., status: 400 }
      - send: { to: invoices, delay: "\${{ coalesce(payload.delay, '0s') }}" }
  bill:
    from: { channel: invoices }
    steps:
      - http: { connection: billing, url: /bill, json: "\${{ payload }}", circuitBreaker: { pause: 100ms } }
  nightly:
    from: { schedule: { cron: "0 3 29 2 *" } }
    steps:
      - http: { connection: billing, url: /nightly, json: "\${{ payload }}" }
${flows}`;

/** Runs a project with its console. Set `partner.answer` to change what the partner says. */
export async function operate(project = billing(), options = {}) {
  const partner = { answer: () => ({}) };
  const api = await service((call) => partner.answer(call));
  const environment = { API: api.url, ...options.environment };
  const running = await startWithAdmin(project, { ...options, environment });
  const cli = (...args) => command(args, { cwd: running.folder, environment: running.environment });
  const problems = async () => (await cli('status', '--json')).json.problems;
  return {
    ...running,
    api,
    partner,
    cli,
    problems,
    /** Waits until the problems are these, each as "code subject", and gives them. */
    hasProblems: (...wanted) =>
      eventually(async () => {
        const found = await problems();
        expect(found.map(({ code, subject }) => `${code} ${subject}`)).toEqual(wanted);
        return found;
      }),
    counts: async (name = 'invoices') =>
      (await cli('queues', 'list', '--json')).json.find(({ channel }) => channel === name),
    send: async (body = {}) => (await running.post('/invoices', body)).headers['x-message-id'],
    billed: () => api.calls.flatMap(({ url, body }) => (url === '/bill' ? JSON.parse(body).n : [])),
    audited: async () =>
      (await cli('audit', 'export')).stdout.split('\n').filter(Boolean).map(JSON.parse),
    rewrite: (text) => writeFileSync(join(running.folder, 'flows/main.yaml'), text),
    /** Starts a second process on the same data. */
    another: (more = {}) =>
      startWithAdmin(running, {
        backend: { settings: async () => ({}) },
        environment: running.environment,
        ...more,
      }),
  };
}
