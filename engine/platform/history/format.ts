// Format 1 of a row's body is deflated JSON: `[1, places, runs]`. Runs and steps are lists, and name
// their flow, step and line by a place in `places`, since writing out names would cost most of the time.
import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import type { RunData, RunRecord, StepRecord } from '../../core/history.ts';
import type { Keyring } from '../../core/keyring.ts';
import { isScalar, scalarText, type Value } from '../../core/value.ts';
import { canonicalJson } from '../../formats/json/json.ts';
import { sealValue, unsealValue } from '../queues/contract/codec.ts';

const VERSION = 1;
const OUTCOMES = ['done', 'skipped', 'stopped', 'failed', 'undone'] as const;

type Place = [flow: string, step: string, source: string];
type Extras = Pick<StepRecord, 'part' | 'branch' | 'calls' | 'error'>;
/** Times are in microseconds. */
type WrittenStep = [
  place: number,
  depth: number,
  after: number,
  time: number,
  outcome: number,
  extras?: Extras,
];
type WrittenRun = [Omit<RunRecord, 'steps'>, WrittenStep[]];

const micro = (milliseconds: number) => Math.round(milliseconds * 1000);

/** The part of a UUIDv7 that tells its time. A message shares it with all of its parts. */
export const timePartOf = (id: string) => id.slice(0, 8) + id.slice(9, 13);

/** As text, so that 7 is found by typing 7. */
export const keyHash = (keyring: Keyring, name: string, value: Value) =>
  keyring
    .hash(`history/${name}/${isScalar(value) ? scalarText(value) : canonicalJson(value)}`)
    .slice(-16);

export const sealData = (keyring: Keyring, data: RunData) =>
  sealValue(data as Value, keyring).toString('base64');

export const unsealData = (keyring: Keyring, text: string) =>
  unsealValue(Buffer.from(text, 'base64'), keyring) as RunData;

export function encodeRuns(runs: readonly RunRecord[]): Promise<Buffer> {
  const places: Place[] = [];
  const known = new Map<string, [StepRecord, number][]>();
  function placeOf(step: StepRecord): number {
    const onLine = known.get(step.source) ?? [];
    for (const [other, place] of onLine)
      if (other.step === step.step && other.flow === step.flow) return place;
    known.set(step.source, [...onLine, [step, places.length]]);
    return places.push([step.flow, step.step, step.source]) - 1;
  }
  function write(step: StepRecord): WrittenStep {
    const { part, branch, calls, error } = step;
    const written: WrittenStep = [
      placeOf(step),
      step.depth,
      micro(step.after),
      micro(step.milliseconds),
      OUTCOMES.indexOf(step.outcome),
    ];
    if (part ?? branch ?? calls ?? error) written.push({ part, branch, calls, error });
    return written;
  }
  const written = runs.map(
    ({ id, flow, attempt, at, milliseconds, outcome, omitted, keys, data, steps }): WrittenRun => [
      { id, flow, attempt, at, milliseconds: micro(milliseconds), outcome, omitted, keys, data },
      steps.map(write),
    ],
  );
  return promisify(deflateRaw)(JSON.stringify([VERSION, places, written]), {
    level: 1,
    chunkSize: 256 * 1024,
  });
}

/** Those of a newer engine are passed over. */
export async function decodeRuns(body: Buffer): Promise<RunRecord[]> {
  const [version, places, runs]: [number, Place[], WrittenRun[]] = JSON.parse(
    String(await promisify(inflateRaw)(body)),
  );
  if (version !== VERSION) return [];
  function read([place, depth, after, time, outcome, extras]: WrittenStep): StepRecord {
    const [flow, step, source] = places[place] as Place;
    return {
      flow,
      step,
      source,
      depth,
      after: after / 1000,
      milliseconds: time / 1000,
      outcome: OUTCOMES[outcome] ?? 'done',
      ...extras,
    };
  }
  return runs.map(([run, steps]) => ({
    ...run,
    milliseconds: run.milliseconds / 1000,
    steps: steps.map(read),
  }));
}
