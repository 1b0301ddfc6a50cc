// The rules that every run must keep. A broken rule is noted, and not thrown, since forget-me would
// take an error in a stand-in for a provider's failure.
import { isDeepStrictEqual as same } from 'node:util';
import { sentenceRules } from './sentences.ts';

const ENDED = ['completed', 'cancelled', 'refused', 'dismissed'];
const REQUEST_DAYS = ['requested_at', 'due_at', 'extended_at', 'completed_at', 'ended_at'];
const only = (row, keys) => Object.fromEntries(keys.map((key) => [key, row[key]]));
const outcomeOf = (task) => only(task, ['status', 'detail', 'changed_at', 'review_at']);
const keyOf = ({ erasure, provider }) => `${erasure} ${provider}`;

export function judgeOf({ services }, zone, count) {
  const broken = [];
  const check = (holds, rule) => void (holds || broken.push(rule));
  const dayOf = (time) => new Date(time).toLocaleDateString('sv', { timeZone: zone });
  const today = () => dayOf(services.now());
  let before = { requests: new Map(), tasks: new Map(), log: [] };
  let link;

  /** A day that a text promises must not have passed. */
  function checkPromises(text) {
    const promises =
      /(?:will \w+ you the outcome by|is (?:still )?due by|will look again on|will review this on|until) (\d+ \w+ \d{4})/g;
    for (const [sentence, day] of text.matchAll(promises)) {
      count('promised days');
      const promised = new Date(`${day} UTC`).toISOString().slice(0, 10);
      check(promised >= today(), `On ${today()} a text says "${sentence}".`);
    }
  }

  function checkRequest(old, row, newEntries, held) {
    if (ENDED.includes(old.state)) {
      const kept = (each) => ({ ...each, copy_until: null });
      check(same(kept(old), kept(row)), `The ended request ${row.id} has changed.`);
    }
    const moves = { extend: ['due_at'], backdated: ['requested_at', 'due_at'] };
    const explained = newEntries.flatMap((e) => (e.erasure === row.id && moves[e.action]) || []);
    for (const day of REQUEST_DAYS.filter((each) => old[each] && !explained.includes(each)))
      check(old[day] === row[day], `${day} of ${row.id} has changed, with no entry in the Record.`);
    if (held.has(row.id)) check(row.state !== 'completed', `${row.id} was completed on hold.`);
  }

  function checkTask(old, task, state) {
    for (const day of ['asked_at', 'verified_at'].filter(
      (each) => old[each] && ENDED.includes(state),
    ))
      check(old[day] === task[day], `${day} of ${keyOf(task)} has changed.`);
    const isLateAnswer = old.status === 'forget_cancelled' && task.status === 'forgotten';
    if (isLateAnswer) count('answers after a refusal');
    if (ENDED.includes(state) && !(isLateAnswer && state === 'refused'))
      check(same(outcomeOf(old), outcomeOf(task)), `The ended task ${keyOf(task)} has changed.`);
  }

  return {
    broken,
    lastLink: () => link,

    async rows({ facts, rows }) {
      const requests = await rows('select * from erasure_states');
      const tasks = await rows('select * from tasks');
      const log = await rows('select * from erasure_log order by rowid');
      check(same(log.slice(0, before.log.length), before.log), 'The Record has been rewritten.');
      for (const row of requests) {
        const old = before.requests.get(row.id);
        if (old) checkRequest(old, row, log.slice(before.log.length), facts.held);
        if (old?.state !== row.state)
          count(`${row.follows ? 'follow-ups' : 'requests'} ${row.state}`);
        if (ENDED.includes(row.state)) {
          facts.held.delete(row.id);
          check(row.sealed_address === null, `The ended request ${row.id} has an address.`);
        }
      }
      for (const task of tasks) {
        const [old, request] = [before.tasks.get(keyOf(task)), before.requests.get(task.erasure)];
        if (old) checkTask(old, task, request.state);
        else check(!ENDED.includes(request?.state), `${keyOf(task)} came after the end.`);
      }
      before = {
        requests: new Map(requests.map((row) => [row.id, row])),
        tasks: new Map(tasks.map((task) => [keyOf(task), task])),
        log,
      };
    },

    async call({ operation, provider, request }, { facts, rows }) {
      count(`calls of ${operation}`);
      if (operation === 'verify') {
        const due = await rows(
          `select erasure from tasks where provider = '${provider}' and status = 'forgotten'
            and look_at <= '${new Date(services.now()).toISOString()}'`,
        );
        const isDue = due.some(({ erasure }) => !facts.held.has(erasure));
        return check(isDue, `${provider} was checked on hold, or before its day.`);
      }
      check(!facts.held.has(request), `${provider} got ${operation} while ${request} was on hold.`);
      const [{ state }] = await rows(`select state from erasure_states where id = '${request}'`);
      check(state === 'working', `${provider} got ${operation} while ${request} was ${state}.`);
    },

    decision({ request }, { facts }) {
      check(!facts.held.has(request), `A task of ${request} was decided on hold.`);
    },

    reply({ status, text }) {
      check(status < 500, `A reply was ${status}: ${text.slice(0, 200)}`);
    },

    page({ text }) {
      check(!text.includes('${{'), 'A page shows an expression.');
    },

    async home({ text }, email, { facts, rows }) {
      check(text.includes(email), 'The person was not signed in.');
      checkPromises(text);
      if (!text.includes('We are erasing your data')) return;
      count('pages that say we are erasing');
      const asked = facts.calls.filter(
        (call) => call.operation === 'forget' && call.email === email,
      );
      const open = await rows("select id from erasure_states where state = 'working'");
      check(
        asked.some(({ request }) => open.some(({ id }) => id === request)),
        'The page says that we are erasing, and nobody is asked.',
      );
    },

    async mail({ to, subject, text }, world) {
      check(!text.includes('${{'), 'A mail shows an expression.');
      if (subject.includes('sign-in link')) [link] = /\/sign-in\/\S+/.exec(text);
      else if (to !== 'staff@example.com') {
        checkPromises(text);
        await sentenceRules({ to, subject, text }, world, { check, count });
      }
    },
  };
}
