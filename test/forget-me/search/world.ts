// The people, providers and operator of one run. `facts` is what they know for themselves, and is
// never read from forget-me's tables.
import { Failure } from '../../../engine/core/failure.ts';
import { endpointPaths } from '../../../engine/graph/endpoint-route.ts';
import { standingEndpoint } from '../../../engine/storage/state/endpoints.ts';
import { PROVIDERS } from './project.ts';

export const PEOPLE = ['one@example.com', 'two@example.com'];
const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const OPEN = "state in ('unapproved', 'grace', 'working', 'held')";

const ANSWERS = {
  forget: { erased: 3, queued: 4, absent: 2, later: 2, running: 2, 403: 1, 503: 1, timeout: 1 },
  poll: { running: 3, erased: 3, failed: 1, 503: 1 },
  verify: { gone: 3, present: 3, 401: 1, 503: 1 },
  access: { found: 4, none: 2, later: 1, 403: 1 },
};

function bodyOf(answer, reference) {
  const bodies = { gone: { present: false }, present: { present: true }, found: [{}], none: [] };
  return bodies[answer] ?? { outcome: answer, job: reference };
}

export function worldOf(sandbox, chance, judge) {
  const { services } = sandbox;
  const facts = { calls: [], decisions: [], held: new Set(), story: [] };
  const rows = async (text) => (await services.database.run(text, [[]]))[0].rows;
  const today = () => new Date(services.now()).toISOString();
  const tell = (text) => facts.story.push(`${today()} ${text}`);
  const reportUrls = [];
  let events = 0;

  sandbox.answerCall = async (adapter, call) => {
    if (adapter === 'mail') {
      tell(`mail to ${call.to}: ${call.subject}`);
      await judge.mail(call, { facts, rows });
      return null;
    }
    const [, provider, operation] = new URL(call.url).pathname.split('/');
    const { given, reference, reportUrl } = JSON.parse(String(call.body));
    const answer = chance.weighted(ANSWERS[operation]);
    const { email, job } = given;
    const made = { provider, operation, answer, email, request: reference ?? job, at: today() };
    tell(`${operation} at ${provider} for ${made.request ?? email}: ${answer}`);
    await judge.call(made, { facts, rows });
    facts.calls.push(made);
    if (answer === 'later') reportUrls.push({ ...made, reportUrl });
    if (answer === 'timeout') throw new Failure('timeout', 'No answer.', { kind: 'transient' });
    return {
      status: Number(answer) || 200,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(bodyOf(answer, reference)),
    };
  };

  async function send(method, path, { json, form, token = 'test-admin-token' } = {}) {
    const text = json ? JSON.stringify(json) : form && `${new URLSearchParams(form)}`;
    const headers = {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(text && { 'content-type': `application/${json ? 'json' : 'x-www-form-urlencoded'}` }),
    };
    const reply = await sandbox.request(method, path, {
      headers,
      bytes: text ? Buffer.from(text) : undefined,
    });
    tell(`${method} ${path.slice(0, 90)} ${text ?? ''}: ${reply.status}`);
    judge.reply(reply);
    return reply;
  }

  /** The officer mostly picks a request that is open, and sometimes has an old page. */
  async function someRequest() {
    const open = await rows(`select id from erasure_states where ${OPEN}`);
    const all =
      open.length > 0 && chance.happens(0.85) ? open : await rows('select id from erasures');
    return chance.pick(all)?.id;
  }

  async function decide(request, action) {
    const form = { reason: `Reason ${events++}.` };
    const { status } = await send('POST', `/operator/erasures/${request}/decide/${action}`, {
      form,
    });
    if (status !== 303) return;
    if (action === 'hold') facts.held.add(request);
    if (['resume', 'refuse', 'cancel', 'dismiss'].includes(action)) facts.held.delete(request);
  }

  async function decideTask(request, provider, action) {
    const review = new Date(services.now() + chance.between(2, 50) * DAY).toISOString();
    const form = { ground: `Ground ${events++}.`, review: review.slice(0, 10) };
    const path = `/operator/erasures/${request}/tasks/${provider}/${action}`;
    const { status, headers } = await send('POST', path, { form });
    if (status !== 303) return;
    const decided = { request: headers.location.split('/').at(-1), provider, action, ...form };
    judge.decision(decided, { facts });
    facts.decisions.push(decided);
  }

  const moves = {
    async webhook() {
      const { database, keyring, graph, now } = services;
      const endpoint = await standingEndpoint(database, keyring, chance.pick(PROVIDERS), now());
      const json = {
        id: events++,
        email: chance.pick(PEOPLE),
        time: new Date(now() - chance.pick([0, 0, 0, 90 * DAY])).toISOString(),
        status: chance.weighted({ created: 4, updated: 4, deleted: 1, forget_requested: 1 }),
      };
      await send('POST', endpointPaths(graph)(endpoint), { json, token: null });
    },
    async ask() {
      const receivedAt = new Date(services.now() - chance.pick([0, 0, 0, 10, 100]) * DAY);
      const route = chance.weighted({ erasures: 4, 'access-requests': 1 });
      const json = { email: chance.pick(PEOPLE), receivedAt };
      await send('POST', `/api/${route}`, { json, token: 'token' });
    },
    async report() {
      const { reportUrl, ...call } = chance.pick(reportUrls) ?? {};
      if (!reportUrl) return;
      const outcomes = call.operation === 'forget' ? ['erased', 'absent', 'failed'] : ['absent'];
      const answer = chance.pick(outcomes);
      const { status } = await send('POST', reportUrl, { json: { outcome: answer }, token: null });
      if (status === 204) facts.calls.push({ ...call, operation: 'report', answer, at: today() });
    },
    async decide() {
      const request = await someRequest();
      const weights = { hold: 4, resume: 5, approve: 3, release: 2, refuse: 2 };
      const action = chance.weighted({ ...weights, extend: 1, cancel: 1, dismiss: 1, close: 1 });
      if (request) await decide(request, action);
    },
    async decideTask() {
      const waiting = await rows(
        "select erasure, provider from tasks where status in ('forget_manual', 'forget_failed')",
      );
      const stale = { erasure: await someRequest(), provider: chance.pick(PROVIDERS) };
      const { erasure, provider } = (chance.happens(0.85) && chance.pick(waiting)) || stale;
      const weights = { retry: 3, done: 2, retain: 3, 'nothing-found': 2, returned: 1 };
      if (erasure) await decideTask(erasure, provider, chance.weighted(weights));
    },
    async pass() {
      const hours = chance.pick([0.01, 0.5, 5, 24, 72, 24 * 13, 24 * 35]);
      tell(`${hours} hours pass`);
      await sandbox.advance(hours * HOUR);
    },
    async upkeep() {
      const flow = chance.pick(['revive-tasks', 'prune-rows']);
      tell(flow);
      const message = { id: `tick-${events++}`, timestamp: today(), payload: null, headers: {} };
      await sandbox.deliverers.get(flow)(message);
    },
    async look() {
      const request = await someRequest();
      if (request) judge.page(await send('GET', `/operator/erasures/${request}`));
      const email = chance.pick(PEOPLE);
      await send('POST', '/sign-in', { form: { email }, token: null });
      await sandbox.drain();
      await send('POST', judge.lastLink(), { token: null });
      await judge.home(await send('GET', '/', { token: null }), email, { facts, rows });
    },
  };

  /** The operator lifts every hold and does all that is left, while time passes. */
  async function finish() {
    for (let round = 0; round < 30; round++) {
      const open = await rows(`select id from erasure_states where ${OPEN}`);
      const waits = await rows('select erasure from tasks where look_at is not null');
      if (open.length + waits.length === 0) return;
      for (const { id } of open) {
        for (const action of ['resume', 'approve', 'close']) await decide(id, action);
        await sandbox.drain();
        for (const provider of PROVIDERS) await decideTask(id, provider, 'nothing-found');
        await decide(id, 'release');
        const [{ stuck }] = await rows(
          `select count(*) as stuck from erasures where id = '${id}' and unapproved is not null`,
        );
        if (stuck) await decide(id, 'dismiss');
      }
      await sandbox.advance(11 * DAY);
    }
    const left = await rows(`select state, tasks.status, detail, provider, look_at
      from erasure_states left join tasks on erasure = id where ${OPEN} or look_at is not null`);
    throw new Error(`Some work never ended: ${JSON.stringify(left)}`);
  }

  return { facts, rows, moves, finish };
}
