/**
 * Turns a request's body into flat records by a mapping, so that supporting a new sender takes YAML
 * and no code. `each` finds the events in the body. For each event, `fields` and every `also` fill
 * a draft record, and a `split` field multiplies it. Drafts that `ignore` matches are dropped, and
 * the rest are checked against the record schema.
 *
 * A bad event does not stop the others: it is counted and described in the result. Only a body with
 * no place for events, too many events or too much work fails as a whole.
 */
import { Failure, toFailure } from '../../core/failure.ts';
import { setMember, type Value } from '../../core/value.ts';
import { allow, limited, spendKeeping, TooMuchWork } from '../../core/work.ts';
import { identityOf } from '../../formats/json/json.ts';
import type { Extraction } from '../../kit/provider.ts';
import type { Expression, Scope } from '../../language/expression/expression.ts';
import { quoted } from '../../language/yaml/advice.ts';
import {
  compileField,
  describeSources,
  type EventScope,
  type Finder,
  type Found,
  SplitValues,
  Unconvertible,
} from './field.ts';
import { eventFinder, type FieldSources, type Mapping } from './mapping.ts';
import type { RecordSchema } from './record-schema.ts';

/** No real request holds this many events, and this many can be mapped without a long pause. */
const MAX_EVENTS = 100_000;
const STEPS_PER_EVENT = 500;
const MAX_PROBLEMS = 20;

interface ExtractionRules {
  readonly schema?: RecordSchema;
  identify?(scope: EventScope): string;
}

/** One kind of record that an event can give. */
interface RecordKind {
  readonly fields: FieldSources;
  readonly finders: readonly (readonly [string, Finder])[];
  readonly when?: Expression<boolean>;
  /** If one of these fields is null, the record is left out and no error is reported. */
  readonly needs: readonly string[];
}

interface DraftRecord {
  readonly kind: RecordKind;
  readonly record: Record<string, Value>;
  problem: string | undefined;
}

function kindsOf({ fields, also = [] }: Mapping, schema: RecordSchema | undefined): RecordKind[] {
  const compile = (all: FieldSources) => ({
    fields: all,
    finders: [...all].map(
      ([name, sources]) => [name, compileField(name, sources, schema?.defaultType(name))] as const,
    ),
  });
  return [
    { ...compile(fields), needs: [] },
    ...also.map(({ when, fields: own }) => ({
      ...compile(new Map([...fields, ...own])),
      when,
      needs: [...own.keys()],
    })),
  ];
}

function put(draft: DraftRecord, name: string, found: Found): DraftRecord {
  const failed = found instanceof Unconvertible;
  if (failed) draft.problem ??= found.reason;
  setMember(draft.record, name, failed ? null : found);
  return draft;
}

/** Fills a draft from the field at index `from` on. A `split` field copies it for each value. */
function fill(draft: DraftRecord, from: number, scope: EventScope, drafts: DraftRecord[]): void {
  const { finders } = draft.kind;
  scope.record = draft.record;
  for (let index = from; index < finders.length; index++) {
    const [name, find] = finders[index] as RecordKind['finders'][number];
    const found = find(scope);
    if (found instanceof SplitValues) {
      for (const value of found.values) {
        fill(put({ ...draft, record: { ...draft.record } }, name, value), index + 1, scope, drafts);
      }
      return;
    }
    put(draft, name, found);
  }
  if (draft.kind.needs.every((name) => draft.record[name] !== null) || draft.problem) {
    // Records count as work by their size, since each may repeat a long value from the body.
    spendKeeping(draft.record);
    drafts.push(draft);
  }
}

function draftsOf(kinds: readonly RecordKind[], scope: EventScope): DraftRecord[] {
  const drafts: DraftRecord[] = [];
  for (const kind of kinds) {
    scope.record = drafts[0]?.record ?? scope.record;
    if (kind.when && !kind.when(scope)) continue;
    fill({ kind, record: {}, problem: undefined }, 0, scope, drafts);
  }
  if (drafts.length < 2) return drafts;
  return [...new Map(drafts.map((draft) => [identityOf(draft.record), draft])).values()];
}

/** Compiles a mapping into the function that reads a message's payload. It never throws. */
export function compileExtraction(
  mapping: Mapping,
  { schema, identify }: ExtractionRules,
): (message: Scope) => Extraction {
  const findEvents = eventFinder(mapping.each);
  const kinds = kindsOf(mapping, schema);
  const { ignore = [] } = mapping;
  const noEvents = `The body has no events at ${quoted(mapping.each.map((path) => path.source))}.`;

  function faultOf({ record, kind, problem }: DraftRecord): string | undefined {
    const fault = problem ?? schema?.check(record);
    if (typeof fault !== 'object') return fault;
    return `has no \`${fault.missing}\`: ${describeSources(kind.fields.get(fault.missing) ?? [])}`;
  }

  /** Adds the event's records to `result`, and returns the first problem with the event, if any. */
  function readEvent(scope: EventScope, result: Extraction): string | undefined {
    let eventId: string | undefined;
    let problem: string | undefined;
    let isWanted = false;
    for (const draft of draftsOf(kinds, scope)) {
      scope.record = draft.record;
      if (ignore.some((holds) => holds(scope))) continue;
      isWanted = true;
      const fault = faultOf(draft);
      problem ??= fault;
      if (fault) continue;
      eventId ??= identify?.(scope);
      result.records.push({ record: draft.record, eventId });
    }
    if (!isWanted) result.ignored++;
    return problem && `${problem}.`;
  }

  function readBody(message: Scope): Extraction {
    const { id, timestamp, payload, headers, vars, request, error, attempt } = message;
    const events = findEvents(payload);
    if (!events || events.length > MAX_EVENTS) {
      return failedExtraction(events ? `The body has over ${MAX_EVENTS} events.` : noEvents);
    }
    const result: Extraction = { records: [], ignored: 0, failed: 0, problems: [] };
    events.forEach((event, index) => {
      const scope = {
        id,
        timestamp,
        payload,
        headers,
        vars,
        request,
        error,
        attempt,
        event,
        record: {},
      };
      let problem: string | undefined;
      allow(STEPS_PER_EVENT);
      try {
        problem = readEvent(scope, result);
      } catch (thrown) {
        if (thrown instanceof TooMuchWork) throw thrown;
        problem = `cannot be mapped. ${toFailure(thrown).message}`;
      }
      if (!problem || ++result.failed > MAX_PROBLEMS) return;
      const subject = events.length === 1 ? 'The event' : `Event ${index + 1} of ${events.length}`;
      result.problems.push(`${subject} ${problem}`);
    });
    return result;
  }

  return (message) => {
    try {
      return limited(readBody, message, payloadOf);
    } catch (thrown) {
      return failedExtraction(`The body cannot be mapped. ${toFailure(thrown).message}`);
    }
  };
}

const payloadOf = ({ payload }: Scope) => payload;

function failedExtraction(problem: string): Extraction {
  return { records: [], ignored: 0, failed: 1, problems: [problem] };
}

/** Sums up an extraction's problems in one failure, or returns undefined if there were none. */
export function failureOf({ problems, failed }: Extraction): Failure | undefined {
  const [first] = problems;
  if (first === undefined) return undefined;
  const tally = failed > 1 ? ` (${failed} events failed.)` : '';
  return new Failure('mapping', first + tally, { respondWith: 400 });
}
