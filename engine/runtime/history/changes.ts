import { bytesOf } from '../../core/batcher.ts';
import { formatSize } from '../../core/duration.ts';
import type { Change, RunData } from '../../core/history.ts';
import { isMap, member, type Value, type ValueMap } from '../../core/value.ts';
import { canonicalJson } from '../../formats/json/json.ts';
import type { Delivery } from '../../kit/exchange.ts';
import type { HistoryEntry, RunState } from './entry.ts';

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

/** Builds the data that `history: payloads` keeps of a run, within the size limits. */
export function dataOf(
  { entries, calls }: RunState,
  { message, reply }: Delivery,
  request: ValueMap | null,
): RunData {
  let room = MAX_DETAILS;
  function fitting(value: Value): Value {
    const size = room > 0 ? bytesOf(value) : 1;
    if (size > room) return `(not kept: a run keeps ${formatSize(MAX_DETAILS)} of changes)`;
    room -= size;
    return value;
  }
  const changesOf = ({ before, after }: HistoryEntry): Change[] =>
    (['payload', 'headers', 'vars'] as const)
      .flatMap((place) => (before && after ? differences(place, before[place], after[place]) : []))
      .map(
        (change) =>
          Object.fromEntries(
            Object.entries(change).map(([key, value]) => [
              key,
              key === 'path' ? value : fitting(value),
            ]),
          ) as Change,
      );

  const { payload, headers } = message;
  const parents = new Set(entries.map(({ parent }) => parent));
  // A step that only chose a branch would show the changes of the steps inside it again.
  const repeats = (entry: HistoryEntry) => parents.has(entry) && entry.way !== undefined;
  return {
    message: bytesOf([payload, headers]) > MAX_MESSAGE ? null : { payload, headers },
    request: request && withoutCredentials(request),
    status: reply?.status ?? null,
    calls: calls.map((call) => ({
      ...call,
      body: fitting(call.body ?? null),
      headers: fitting(call.headers ?? null),
    })),
    changes: entries.map((entry) => (repeats(entry) ? [] : changesOf(entry))),
  };
}
