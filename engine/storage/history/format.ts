// Format 1 of a row's body, deflated: the length of a JSON text in four bytes, that text, and five
// floats for each step. The text is `[1, places, runs, extras]`. A step names its flow, line,
// branch and channel by a place in `places`, since writing out names would cost most of the time.
// Times are in microseconds.
import { endianness } from 'node:os';
import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import type { Origin } from '../../core/failure.ts';
import { isTroubled, type RunData, type RunRecord, type StepRecord } from '../../core/history.ts';
import type { Keyring } from '../../core/keyring.ts';
import { isScalar, scalarText, type Value } from '../../core/value.ts';
import { canonicalJson } from '../../formats/json/json.ts';
import { sealValue, unsealValue } from '../encoding/body.ts';

const VERSION = 1;
const OUTCOMES = [
  'done',
  'skipped',
  'stopped',
  'failed',
  'undone',
  'waiting',
  'cancelled',
] as const;

type StepLocation = [
  flow: string,
  step: string,
  source: string,
  branch?: string | null,
  channel?: string | null,
];
export type Extras = Pick<
  StepRecord,
  'part' | 'position' | 'parts' | 'calls' | 'omittedCalls' | 'error'
>;
/** A run, with the number of its steps in place of the steps. */
type RunHeader = Omit<RunRecord, 'steps'> & { steps: number };
/** The JSON text of a row. `extras` is keyed by a step's index among all the steps of the row. */
type RowJson = [
  version: number,
  places: StepLocation[],
  runs: RunHeader[],
  extras: Record<number, Extras>,
];
/** Each step is five floats: its location, depth, start, time taken and outcome. */
const WIDTH = 5;

export const micro = (milliseconds: number) => Math.round(milliseconds * 1000);

/** A step as it is handed in. Times are in microseconds, from the start of the run. */
export interface TakenStep extends Pick<StepRecord, 'depth' | 'outcome'> {
  /** The same object for every visit to the step. */
  readonly origin: Origin;
  readonly start: number;
  readonly took: number;
  /** The name of the branch that the step took. */
  readonly way: string | undefined;
  readonly channel: string | undefined;
  readonly extras: Extras | undefined;
}

export type TakenRun = Omit<RunRecord, 'steps'> & { readonly steps: readonly TakenStep[] };

/** The part of a UUIDv7 that tells its time. A message shares it with all of its parts. */
export const timePartOf = (id: string) => id.slice(0, 8) + id.slice(9, 13);

/** Hashes a search key. A number is hashed as text, so that it is found by typing it. */
export const keyHash = (keyring: Keyring, name: string, value: Value) =>
  keyring
    .hash(`history/${name}/${isScalar(value) ? scalarText(value) : canonicalJson(value)}`)
    .slice(-16);

export const sealData = (keyring: Keyring, data: RunData) =>
  sealValue(data as Value, keyring).toString('base64');

export const unsealData = (keyring: Keyring, text: string) =>
  unsealValue(Buffer.from(text, 'base64'), keyring) as RunData;

/**
 * Gathers the runs for one row. Steps are turned into numbers at once, so that their many small
 * objects can be collected before the row is written.
 */
export class RunBatch {
  runs = 0;
  steps = 0;
  /** How many runs met a failure. */
  troubled = 0;
  /** When the latest run began. */
  lastAt = 0;
  lowestId = 'g';
  highestId = '';
  readonly keys: string[] = [];
  readonly #heads: RunHeader[] = [];
  readonly #places: StepLocation[] = [];
  readonly #byOrigin = new Map<Origin, number[]>();
  readonly #extras: RowJson[3] = {};
  #numbers = new Float32Array(256 * WIDTH);

  #placeOf({ origin, way, channel }: TakenStep): number {
    const known = this.#byOrigin.get(origin);
    for (const index of known ?? []) {
      const place = this.#places[index] as StepLocation;
      if (place[3] === way && place[4] === channel) return index;
    }
    this.#byOrigin.set(origin, [...(known ?? []), this.#places.length]);
    return this.#places.push([origin.flow, origin.step, origin.source, way, channel]) - 1;
  }

  add(run: TakenRun): void {
    const { id, flow, queue, attempt, at, outcome, omitted, omittedSends, replayOf, keys, data } =
      run;
    this.#addSteps(run.steps);
    this.runs++;
    if (isTroubled(outcome)) this.troubled++;
    if (at > this.lastAt) this.lastAt = at;
    if (id < this.lowestId) this.lowestId = id;
    if (id > this.highestId) this.highestId = id;
    // The note of a replay must be found by the id of the original too, which is the older one.
    if (replayOf && replayOf < this.lowestId) this.lowestId = replayOf;
    if (keys) this.keys.push(...keys);
    this.#heads.push({
      id,
      flow,
      queue,
      attempt,
      at,
      milliseconds: micro(run.milliseconds),
      outcome,
      omitted,
      omittedSends,
      replayOf,
      keys,
      data,
      steps: run.steps.length,
    });
  }

  #addSteps(steps: readonly TakenStep[]): void {
    const needed = (this.steps + steps.length) * WIDTH;
    if (needed > this.#numbers.length) {
      const larger = new Float32Array(2 * needed);
      larger.set(this.#numbers);
      this.#numbers = larger;
    }
    const numbers = this.#numbers;
    for (const step of steps) {
      if (step.extras) this.#extras[this.steps] = step.extras;
      const start = this.steps++ * WIDTH;
      numbers[start] = this.#placeOf(step);
      numbers[start + 1] = step.depth;
      numbers[start + 2] = step.start;
      numbers[start + 3] = step.took;
      numbers[start + 4] = OUTCOMES.indexOf(step.outcome);
    }
  }

  encode(): Promise<Buffer> {
    const json: RowJson = [VERSION, this.#places, this.#heads, this.#extras];
    const text = JSON.stringify(json);
    const floats = Buffer.from(this.#numbers.buffer, 0, 4 * WIDTH * this.steps);
    const end = 4 + Buffer.byteLength(text);
    const body = Buffer.allocUnsafe(end + floats.length);
    body.writeUInt32LE(body.write(text, 4));
    floats.copy(body, end);
    if (endianness() === 'BE') body.subarray(end).swap32();
    return promisify(deflateRaw)(body, { level: 1, chunkSize: 256 * 1024 });
  }
}

/** Returns no runs for a row that a newer engine has written in another format. */
export async function decodeRuns(deflated: Buffer): Promise<RunRecord[]> {
  const body = await promisify(inflateRaw)(deflated);
  const end = 4 + body.readUInt32LE();
  const [version, places, runs, extras]: RowJson = JSON.parse(body.toString('utf8', 4, end));
  if (version !== VERSION) return [];
  let count = 0;
  function nextStep(): StepRecord {
    const index = count++;
    const number = (at: number) => body.readFloatLE(end + 4 * (index * WIDTH + at));
    const [flow, step, source, branch, channel] = places[number(0)] as StepLocation;
    return {
      flow,
      step,
      source,
      depth: number(1),
      after: number(2) / 1000,
      milliseconds: number(3) / 1000,
      outcome: OUTCOMES[number(4)] ?? 'done',
      ...(typeof branch === 'string' && { branch }),
      ...(typeof channel === 'string' && { channel }),
      ...extras[index],
    };
  }
  return runs.map((run) => ({
    ...run,
    milliseconds: run.milliseconds / 1000,
    steps: Array.from({ length: run.steps }, nextStep),
  }));
}
