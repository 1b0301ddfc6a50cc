import { bytesOf } from '../../core/batcher.ts';
import { formatSize } from '../../core/duration.ts';
import { type Change, type FailureData, partNumber, type RunData } from '../../core/history.ts';
import { isMap, member, type Value, type ValueMap } from '../../core/value.ts';
import { canonicalJson } from '../../formats/json/json.ts';
import type { Delivery } from '../../kit/exchange.ts';
import type { HistoryEntry, NewPart, RunState } from './entry.ts';

const MAX_MESSAGE = 256 * 1024;
/** The most bytes that a run keeps of its changes and calls together. */
const MAX_DETAILS = 256 * 1024;
const MAX_CHANGES = 50;
const MAX_DEPTH = 4;
const CREDENTIAL = /auth|cookie|token|secret|key|signature/;

/** Lists what changed. Steps never copy what they leave alone, so `===` skips most values. */
function differences(
  path: string,
  before: Value | undefined,
  after: Value | undefined,
  depth = 0,
): Change[] {
  if (before === after) return [];
  if (!isMap(before) || !isMap(after) || depth >= MAX_DEPTH) {
    const isSmall = before !== undefined && after !== undefined && bytesOf(before) < MAX_DETAILS;
    if (isSmall && canonicalJson(before) === canonicalJson(after)) return [];
    return [
      { path, ...(before !== undefined && { before }), ...(after !== undefined && { after }) },
    ];
  }
  const keys = new Set([...Object.keys(before), ...Object.keys(after)]);
  const found = [...keys].flatMap((key) =>
    differences(`${path}.${key}`, member(before, key), member(after, key), depth + 1),
  );
  return found.length > MAX_CHANGES ? [{ path, before, after }] : found;
}

function withoutCredentials({ headers, session: _, ...request }: ValueMap): ValueMap {
  const kept = Object.entries(isMap(headers) ? headers : {}).filter(
    ([name]) => !CREDENTIAL.test(name),
  );
  return { ...request, headers: Object.fromEntries(kept) };
}

const PLACES = ['payload', 'headers', 'vars'] as const;

/** Lists what a part has that its message had not. A payload that lost a field is given whole. */
function startOf(part: NewPart): Change[] {
  return PLACES.flatMap((place) => {
    const found = differences(place, part.maker.before?.[place], part[place]);
    const isReplaced = found.some(({ after }) => after === undefined);
    const changes = isReplaced ? [{ path: place, after: part[place] }] : found;
    return changes.map(({ path, after }) => ({ part: partNumber(part.position), path, after }));
  });
}

/** Builds the data that `history: payloads` keeps of a run, within the size limits. */
export function dataOf(
  { calls, parts }: RunState,
  entries: readonly HistoryEntry[],
  { message, reply }: Delivery,
  request: ValueMap | null,
): RunData {
  /** Gives a function that lets values through until they have filled this many bytes. */
  function budgetOf(size: number, what: string) {
    let room = size;
    return (value: Value): Value => {
      const needed = room > 0 ? bytesOf(value) : 1;
      if (needed > room) return `(not kept: a run keeps ${formatSize(size)} of ${what})`;
      room -= needed;
      return value;
    };
  }
  const fitting = budgetOf(MAX_DETAILS, 'changes');
  // Failures have room of their own, so that the parts that succeeded cannot crowd them out.
  const fittingFailure = budgetOf(MAX_DETAILS, 'data about failures');

  const parents = new Set(entries.map(({ parent }) => parent));
  const newParts = [...(parts?.values() ?? [])];
  function changesOf(entry: HistoryEntry): Change[] {
    const { before, after, way } = entry;
    // A step that only chose a branch would show the changes of the steps inside it again.
    const repeats = parents.has(entry) && way !== undefined;
    const own = PLACES.flatMap((place) =>
      before && after && !repeats ? differences(place, before[place], after[place]) : [],
    );
    const made = newParts.filter(({ maker }) => maker === entry).flatMap(startOf);
    return [...made, ...own].map((change) => ({
      ...change,
      ...(change.before !== undefined && { before: fitting(change.before) }),
      ...(change.after !== undefined && { after: fitting(change.after) }),
    }));
  }

  const failures: Record<number, FailureData> = {};
  for (const [index, { before, extras, response }] of entries.entries()) {
    if (!before || !extras?.error) continue;
    const answer = response && { ...response, body: String(fittingFailure(response.body)) };
    const input = Object.fromEntries(PLACES.map((place) => [place, fittingFailure(before[place])]));
    failures[index] = { input, ...(answer && { response: answer }) };
  }

  const { payload, headers } = message;
  return {
    message: bytesOf([payload, headers]) > MAX_MESSAGE ? null : { payload, headers },
    request: request && withoutCredentials(request),
    status: reply?.status ?? null,
    calls: calls.map((call) => ({
      ...call,
      body: fitting(call.body ?? null),
      headers: fitting(call.headers ?? null),
    })),
    changes: entries.map(changesOf),
    failures,
  };
}
