import { isList, isMap, member, type Value, type ValueMap } from '../../core/value.ts';
import { timeIn } from '../../formats/time/read.ts';

const ADDRESS = /^[^\s@<>]+@[^\s@<>]+\.[^\s@<>]+$/;
const EVENT_NAME_KEY = /^(?:event|event_?(?:name|type)|type|topic|action|record_?type)$/i;
/** An address under such a key more often belongs to the account than to the person. */
const ACCOUNT_FIELD =
  /from|sender|owner|admin|agent|author|reply|account|actor|assignee|old|previous/i;
const YEARS = [Date.UTC(2001, 8, 9), Date.UTC(2100, 0)] as const;

interface Leaf {
  readonly path: string;
  readonly keys: readonly string[];
  readonly value: Value;
}

const step = (key: string) => (/^[A-Za-z_]\w*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`);

function leavesOf(value: Value, path = '$', keys: readonly string[] = []): Leaf[] {
  if (isList(value)) return value.flatMap((item) => leavesOf(item, `${path}[*]`, keys));
  if (!isMap(value)) return [{ path, keys, value }];
  return Object.entries(value).flatMap(([key, item]) =>
    leavesOf(item, path + step(key), [...keys, key]),
  );
}

const isAddress = ({ value }: Leaf) => typeof value === 'string' && ADDRESS.test(value);

function timeType({ keys, value }: Leaf): string | undefined {
  if (!/time|date|_at$|[a-z]At$|^ts|created|occurred/i.test(keys.at(-1) ?? '')) return undefined;
  const within = (time: number) => time > YEARS[0] && time < YEARS[1];
  if (within(Number(value) * 1000)) return 'unixSeconds';
  if (within(Number(value))) return 'unixMilliseconds';
  return typeof value === 'string' && timeIn(value) ? 'time' : undefined;
}

/** Finds the key of a body's list of events. A body that names an event is itself the event. */
function listKeyOf(body: Value): string | undefined {
  if (!isMap(body) || Object.keys(body).some((key) => EVENT_NAME_KEY.test(key))) return undefined;
  return Object.keys(body).find((key) => isList(body[key]) && (body[key] as Value[]).some(isMap));
}

const pathsOf = (leaves: readonly Leaf[]) => [...new Set(leaves.map(({ path }) => path))];

/** Proposes where the events of saved bodies are, and where each has its address, name, time and id. */
export function analyseSamples(bodies: readonly Value[]): ValueMap {
  const listKey = bodies.map(listKeyOf).find(Boolean);
  const events = bodies.map((body) =>
    [(listKey && member(body, listKey)) ?? body].flat().map((event) => leavesOf(event as Value)),
  );
  const all = events.flat(2).sort((one, other) => one.keys.length - other.keys.length);
  const single = all.filter(({ path }) => !path.includes('[*]'));
  const addresses = all.filter(isAddress);
  const likely = addresses.filter(({ path }) => !ACCOUNT_FIELD.test(path));
  const addressPaths = pathsOf(likely);
  const name = single.find(
    ({ keys, value }) => EVENT_NAME_KEY.test(keys.at(-1) ?? '') && typeof value === 'string',
  );
  const time = single.find(timeType);
  const id = single.find(
    ({ keys }) => keys.length === 1 && /^(?:event_?|uu)?id$/i.test(keys[0] ?? ''),
  );

  const at = (leaves: readonly Leaf[], path?: string) =>
    leaves.filter((leaf) => leaf.path === path);
  const describe = (leaves: readonly Leaf[]) => ({
    name: at(leaves, name?.path)[0]?.value ?? null,
    addresses:
      addressPaths
        .map((path) =>
          at(leaves, path)
            .filter(isAddress)
            .map(({ value }) => value),
        )
        .find((found) => found.length > 0) ?? [],
  });
  const described = events.flat().map(describe);
  const namesOf = (withAddress: boolean) => [
    ...new Set(
      described.flatMap((each) => (each.addresses.length > 0 === withAddress && each.name) || []),
    ),
  ];

  return {
    each: listKey ? `$${step(listKey)}` : null,
    addressPaths,
    otherAddressPaths: pathsOf(addresses).filter((path) => !addressPaths.includes(path)),
    namePath: name?.path ?? null,
    names: namesOf(true),
    namesOfNobody: namesOf(false).filter((each) => !namesOf(true).includes(each)),
    time: time ? { path: time.path, type: timeType(time) ?? null } : null,
    // An `id` beside an address is more likely the person's than the event's.
    idPath:
      id && !addressPaths.some((path) => /^\$\.\w+$/.test(path) && id.path === '$.id')
        ? id.path
        : null,
    samples: bodies.map((body, index) => ({
      body,
      addresses: (events[index] ?? []).flatMap((leaves) => describe(leaves).addresses),
    })),
  };
}
