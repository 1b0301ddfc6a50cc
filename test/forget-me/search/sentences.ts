// Each sentence that is mailed about a service must agree with the calls that the service got, its
// answers, and what the operator decided.
const ERRORS = ['403', '503'];

/** What has happened at one provider, for one request. */
const RULES = [
  [/^erased\.$/, ({ last }) => last === 'erased'],
  [/^found nothing under/, ({ last }) => last === 'absent'],
  [/^(has )?accepted the request/, ({ last }) => last === 'queued'],
  [/no longer found you/, ({ checks }) => checks.includes('gone')],
  [/^erased by our staff/, ({ decision }) => decision?.action === 'done'],
  [/^our staff looked/, ({ decision }) => decision?.action === 'nothing-found'],
  [/^you have used it again/, ({ decision }) => decision?.action === 'returned'],
  [
    /^still holds data/,
    ({ decision }, line) => decision?.action === 'retain' && line.includes(decision.ground),
  ],
  [/^was not asked/, ({ answers }) => answers.length === 0],
  [/^answered us with an error/, ({ last }) => ERRORS.includes(last)],
  [
    /^has taken the request/,
    ({ answers }) => answers.some((a) => ['later', 'running'].includes(a)),
  ],
  [/^may have been asked/, ({ answers, last }) => answers.length > 0 && last !== '403'],
  [/^may still hold data/, ({ answers }) => answers.length > 0],
  [/^still had a record/, ({ checks }) => checks.includes('present')],
  [/^gave no clear answer/, ({ checks }) => checks.some((each) => Number(each))],
  [/^kept data about you/, ({ decision }) => decision?.action === 'retain'],
  // These rest on a webhook, and on no call.
  [/^(has told us of you again|held data about you)/, () => true],
];

export async function sentenceRules({ to, subject, text }, { facts, rows }, { check, count }) {
  const [, reference] = /Your reference is ([\w-]+)/.exec(text);
  const isFollowUp = /followed up|may still hold/.test(subject);
  const isEnd = /is complete|followed up|is ready/.test(subject);
  const [{ state }] = await rows(`select state from erasure_states where id = '${reference}'`);
  if (isEnd && !isFollowUp) check(state === 'completed', `"${subject}" went while it is ${state}.`);
  if (subject.includes('cancelled'))
    check(!facts.calls.some(({ request }) => request === reference), 'A service had been asked.');

  const lines = [...text.matchAll(/^- (\w+): (.*)(\n {2}What can stay)?/gm)];
  for (const [, name, line, stays] of lines) {
    const provider = name.toLowerCase();
    const followUps = await rows(
      `select id from erasures join tasks on erasure = id
      where follows = '${reference}' and provider = '${provider}'
        ${isEnd ? 'and completed_at is not null' : ''} order by erasures.rowid`,
    );
    const request = isFollowUp ? followUps.at(-1).id : reference;
    const here = (each) => each.request === request && each.provider === provider;
    const answers = facts.calls.filter(here).map(({ answer }) => answer);
    const known = {
      answers,
      last: answers.at(-1),
      decision: facts.decisions.findLast(here),
      checks: facts.calls
        .filter((call) => call.operation === 'verify' && call.email === to)
        .map(({ answer }) => answer),
    };
    const rules = RULES.filter(([pattern]) => pattern.test(line));
    check(rules.length > 0, `No rule knows "${line}"`);
    for (const [pattern, holds] of rules) {
      count(`sentences ${pattern.source}`);
      check(holds(known, line), `"${name}: ${line}" does not fit ${JSON.stringify(known)}.`);
    }
    check(!stays || !/found nothing/.test(line), 'Something stays where nothing was found.');
  }

  if (!/erasure request is complete|refused your erasure/.test(subject)) return;
  const asked = facts.calls.filter(({ request }) => request === reference);
  for (const { provider } of asked)
    check(
      lines.some(([, name]) => name.toLowerCase() === provider),
      `"${subject}" omits ${provider}.`,
    );
}
