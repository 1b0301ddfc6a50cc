import { Failure } from '../../core/failure.ts';
import { isMap, member, type Value, type ValueMap } from '../../core/value.ts';
import { canonicalJson } from '../../formats/json/json.ts';
import type { Scope } from '../../language/expression/expression.ts';
import { ADDRESS, type TestStep } from './format.ts';
import { bodyValue, nothingObserved, type Observed } from './observed.ts';
import { type Difference, fits, show } from './pattern.ts';
import type { Sandbox } from './sandbox.ts';
import { callValue } from './stand-ins.ts';

/** The clock moves this far between trials, so that no rate limit or open circuit carries over. */
const PAUSE = 2 * 3600_000;
const json = { 'content-type': 'application/json' };

const REFUSALS: Record<string, ValueMap> = {
  'a 401': { status: 401, headers: json, body: '{"message":"Unauthorized"}' },
  'a 403': { status: 403, headers: json, body: '{"message":"Forbidden"}' },
  'an HTML page': {
    status: 200,
    headers: { 'content-type': 'text/html' },
    body: '<html>Sign in</html>',
  },
  'an empty 200': { status: 200, headers: {}, body: '' },
};
const DELAYS: Record<string, ValueMap> = {
  'a 429': { status: 429, headers: json, body: '{}' },
  'a 503': { status: 503, headers: {}, body: '' },
};
const NEAR_MATCHES = [
  (address: string) => `x${address}`,
  (address: string) => `${address}.au`,
  (address: string) => address.replace(/[aeiou]/i, (vowel) => `${vowel}\u0308`.normalize()),
];
/** These match the usual names of the fields by which an answer says that a page follows. */
const NEXT_PAGE = /^next_?(page|cursor|url|link|token|page_?token|records_?url)?$/i;
const MORE_PAGES = /^has_?(more|next|next_?page)$/i;

/** A call that the step made in its normal run, with the answer that it got. */
export interface RecordedCall {
  readonly call: ValueMap;
  readonly answer: Value;
}

const keyOf = ({ method, url, body }: ValueMap) => canonicalJson([method, url, body] as Value);
const nameOf = ({ method, path }: ValueMap) => `${method} ${path}`;
const textOf = (answer: Value) => String(member(answer, 'body') ?? '');

/** Changes a body to say that a page follows. Lists hold records, so they are left alone. */
function announcingMore(body: Value, nextUrl: string): Value {
  if (!isMap(body)) return body;
  const fields = Object.entries(body).map(([name, value]) => {
    if (NEXT_PAGE.test(name) && value === null) return [name, nextUrl];
    if (MORE_PAGES.test(name) && value === false) return [name, true];
    return [name, announcingMore(value, nextUrl)];
  });
  return Object.fromEntries(fields);
}

/** Gives the answer as if a page followed, or undefined if it has no field to say so. */
function withFurtherPage({ call, answer }: RecordedCall): Value | undefined {
  if (!isMap(answer) || !URL.canParse(String(call.url))) return undefined;
  const body = bodyValue(textOf(answer), member(answer.headers ?? null, 'content-type'));
  const changed = announcingMore(body, new URL('?page=further', String(call.url)).href);
  if (canonicalJson(changed) === canonicalJson(body)) return undefined;
  return { ...answer, body: canonicalJson(changed) };
}

/** Reruns a step that has passed, with its service behaving badly in one way each time. */
export async function runTrials(
  step: TestStep,
  recorded: readonly RecordedCall[],
  sandbox: Sandbox,
  scope: Scope,
): Promise<Difference[]> {
  const { trials, input, expect } = step;
  if (!trials || !input) return [];
  const differences: Difference[] = [];
  const differ = (subject: string, expected: string, actual: string) =>
    differences.push({ at: trials.at, subject: `trials: ${subject}`, expected, actual });
  const namesAddress = ({ path, query, body }: ValueMap) => {
    const text = canonicalJson([path, query, body] as Value).toLowerCase();
    return trials.addresses.some(
      (address) => text.includes(address) || text.includes(encodeURIComponent(address)),
    );
  };
  // A POST that names the address is taken for a search. Any other POST may change something.
  const mayChange = (call: ValueMap) =>
    call.method === 'POST'
      ? trials.addresses.length > 0 && !namesAddress(call)
      : ['DELETE', 'PUT', 'PATCH'].includes(String(call.method));
  const changes = (call: ValueMap) =>
    expect?.calls?.find(({ pattern }) => fits(pattern, call, scope))?.changes ?? mayChange(call);

  /** Runs the input again. `answer` gets the index of the recorded call that matches, or -1. */
  async function rerun(answer: (call: ValueMap, index: number) => Value | undefined) {
    await sandbox.advance(PAUSE);
    const used = new Set<number>();
    const observed = nothingObserved();
    let extraCall: string | undefined;
    sandbox.observed = observed;
    sandbox.answerCall = async (adapter, described) => {
      if (adapter !== 'http') return null;
      const call = callValue(described);
      const same = recorded.flatMap((each, index) =>
        keyOf(each.call) === keyOf(call) ? index : [],
      );
      const index = same.find((each) => !used.has(each)) ?? same.at(-1) ?? -1;
      used.add(index);
      const given = answer(call, index);
      if (given !== undefined) return given;
      extraCall ??= nameOf(call);
      throw new Failure('failed', 'The trial does not expect this call.');
    };
    await input?.(sandbox, scope);
    return { ...observed, extraCall };
  }

  const resultOf = ({ failures, output }: Observed) =>
    failures.length > 0
      ? String(failures[0]?.message)
      : show(output.map((each) => each.payload) as Value);
  const withFault = (at: number, fault: ValueMap) =>
    rerun((call, index) => {
      const repeats = index > at && keyOf(call) === keyOf((recorded[at] as RecordedCall).call);
      return index === at || index < 0 || repeats ? fault : recorded[index]?.answer;
    });

  if (recorded.length === 0) differ('calls', 'a call to try', 'none');
  for (const [at, { call, answer }] of recorded.entries()) {
    for (const [name, fault] of Object.entries(REFUSALS)) {
      if (member(answer, 'status') === fault.status && textOf(answer) === fault.body) continue;
      const run = await withFault(at, fault);
      const { unsure } = trials;
      const isUnsure = unsure && run.output.every(({ payload }) => fits(unsure, payload, scope));
      if (run.failures.length > 0 || (isUnsure && run.output.length > 0)) continue;
      differ(`${name} to ${nameOf(call)}`, 'a failure, or what `unsure` allows', resultOf(run));
    }
    for (const [name, fault] of Object.entries(DELAYS)) {
      const run = await withFault(at, fault);
      if (run.failures[0]?.transient) continue;
      differ(`${name} to ${nameOf(call)}`, 'a failure that is tried again', resultOf(run));
    }
  }

  const addresses = trials.addresses.filter((address) =>
    recorded.some(({ answer }) => textOf(answer).toLowerCase().includes(address)),
  );
  const search = recorded.findIndex(({ call }) => !changes(call) && namesAddress(call));
  const actsOnResult = recorded.some(
    ({ call }, at) => search >= 0 && at > search && changes(call) && !namesAddress(call),
  );
  if (actsOnResult && addresses.length === 0)
    differ('a near match', 'a search whose answer shows the address, to be compared', 'none');
  for (const address of addresses) {
    for (const near of NEAR_MATCHES.map((change) => change(address))) {
      const run = await rerun((call, index) => {
        const { answer } = recorded[index] ?? {};
        if (changes(call) || !isMap(answer)) return undefined;
        const swap = (found: string) => (found.toLowerCase() === address ? near : found);
        return { ...answer, body: textOf(answer).replace(ADDRESS, swap) };
      });
      const subject = `${near} in place of ${address}`;
      if (run.extraCall) differ(subject, 'no call that changes anything, or is new', run.extraCall);
      else if (canonicalJson(run.output).includes(near))
        differ(subject, 'none of it in the output', resultOf(run));
    }
  }

  for (const [at, each] of recorded.entries()) {
    const further = changes(each.call) ? undefined : withFurtherPage(each);
    if (!further) continue;
    const run = await rerun((_, index) => (index === at ? further : recorded[index]?.answer));
    if (run.extraCall || run.failures.length > 0) continue;
    differ(`a further page after ${nameOf(each.call)}`, 'a call for it', resultOf(run));
  }

  if (!recorded.some(({ call }) => changes(call))) return differences;
  const run = await rerun((call, index) => {
    const found = trials.again.find(({ pattern }) => fits(pattern, call, scope));
    return found?.reply[0]?.(scope) ?? (changes(call) ? undefined : recorded[index]?.answer);
  });
  if (run.extraCall)
    differ(
      'a second run',
      'a stand-in under `again`, with what the service says now',
      run.extraCall,
    );
  else if (run.failures.length > 0) differ('a second run', 'no failure', resultOf(run));
  return differences;
}
