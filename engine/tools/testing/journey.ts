import { describeError } from '../../core/failure.ts';
import type { Value, ValueMap } from '../../core/value.ts';
import { inTime } from '../../core/within.ts';
import type { Graph } from '../../graph/graph.ts';
import type { Scope } from '../../language/expression/expression.ts';
import type { Position } from '../../language/yaml/node.ts';
import type { EngineServices } from '../../runtime/runtime.ts';
import type { Step } from './format.ts';
import { nothingObserved } from './observed.ts';
import { type Difference, show } from './pattern.ts';
import { openSandbox, type Sandbox } from './sandbox.ts';
import { callValue, Outside, type StandIn } from './stand-ins.ts';
import { insertRow } from './tables.ts';
import { runTrials, type Taken } from './trials.ts';

const DEFAULT_CLOCK = Date.parse('2026-01-01T00:00:00Z');
/** For each step, in real time. Nothing in a test waits, so only a project's own code can hang. */
const DEADLINE = 60_000;

export interface Journey {
  readonly at: Position;
  readonly clock: number | undefined;
  readonly standIns: readonly StandIn[] | undefined;
  readonly steps: readonly Step[];
}

interface Outcome {
  readonly differences: readonly Difference[];
  readonly notes: readonly string[];
}

/** A test's expressions see what it has saved, and no message. */
const scopeOf = (values: ValueMap) => values as ValueMap & Scope;

function describeFailure({ source, code, message }: ValueMap): string {
  return `${source ? `${source} ` : ''}[${code}] ${message}`;
}

/** Trouble that a step does not speak of fails it, so that no test passes on a broken flow. */
function unforeseen(
  { at, expects }: Step,
  { queues, observed: { reply } }: Sandbox,
  direct: readonly ValueMap[],
): Difference[] {
  const letters = queues.takeNewLetters();
  if (expects('failures')) return [];
  const differences: Difference[] = [];
  const add = (subject: string, wanted: string, actual: string) =>
    differences.push({
      at,
      subject,
      expected: `${wanted}, as \`expect\` has no \`${subject}\``,
      actual,
    });
  if (!reply) for (const failure of direct) add('failures', 'none', describeFailure(failure));
  else if (Number(reply.status) >= 400 && !expects('reply')) {
    add('reply', 'no error', `${reply.status} ${show(reply.body)}`);
  }
  for (const { source, code, error: message } of expects('deadLetters') ? [] : letters) {
    add('deadLetters', 'none', describeFailure({ source, code, message }));
  }
  return differences;
}

async function runStep(
  step: Step,
  sandbox: Sandbox,
  outside: Outside,
  saved: Record<string, Value>,
): Promise<Difference[]> {
  const observed = nothingObserved();
  const before = scopeOf(saved);
  outside.add(step.standIns);
  const at = step.expect?.at ?? step.at;
  const calls = outside.during({ at, scope: before, observed, calls: step.expect?.calls });
  const taken: Taken[] = [];
  async function answerCall(adapter: string, call: ValueMap): Promise<Value> {
    const answer = await calls.answerCall(adapter, call);
    if (step.trials && adapter === 'http') taken.push({ call: callValue(call), answer });
    return answer;
  }
  Object.assign(sandbox, {
    observed,
    refusals: [],
    answerCall,
    watched: undefined,
  });

  for (const [table, rows] of step.seed ?? []) {
    for (const row of rows) await insertRow(sandbox.services, table, row(before));
  }
  await step.input?.(sandbox, before);
  // As time passes only queued messages fail, and they have their retries.
  const direct = step.kind === 'advance' ? [] : [...observed.failures];
  await sandbox.drain();

  const strays = calls.differences();
  if (strays.length > 0) return strays;
  const after = scopeOf({ ...saved, ...observed, messages: { ...observed.messages } });
  const differences = unforeseen(step, sandbox, direct);
  for (const check of step.expect?.checks ?? []) differences.push(...(await check(sandbox, after)));
  if (differences.length > 0) return differences;
  for (const [name, value] of step.save ?? []) saved[name] = value(after);
  const found = await runTrials(step, taken, sandbox, before);
  sandbox.observed = observed;
  return found;
}

/** Stops at the first step that differs, since those after it build on it. */
export async function runJourney(
  graph: Graph,
  journey: Journey,
  onStart: (services: EngineServices) => void,
): Promise<Outcome> {
  let sandbox: Sandbox | undefined;
  let { at } = journey;
  let hanging = false;

  function giveUp(): never {
    hanging = true;
    throw new Error('It was still running after a minute.');
  }

  async function walk(): Promise<Difference[]> {
    sandbox = await openSandbox(graph, journey.clock ?? DEFAULT_CLOCK);
    onStart(sandbox.services);
    const outside = new Outside();
    outside.add(journey.standIns);
    const saved = {};
    for (const step of journey.steps) {
      ({ at } = step);
      const differences = await inTime(DEADLINE, runStep(step, sandbox, outside, saved), giveUp);
      if (differences.length > 0) return differences;
    }
    return [];
  }

  const differences = await walk().catch((error) => [
    { at, subject: 'step', expected: 'to run to its end', actual: describeError(error) },
  ]);
  const failures = differences.length > 0 ? (sandbox?.observed.failures ?? []) : [];
  const refusals = differences.length > 0 ? (sandbox?.refusals ?? []) : [];
  if (sandbox) await inTime(hanging ? 0 : DEADLINE, sandbox.close(), () => {});
  const told = (note: string) => differences.some(({ actual }) => actual === note);
  return {
    differences,
    notes: [...new Set([...refusals, ...failures.map(describeFailure)])].filter((n) => !told(n)),
  };
}
