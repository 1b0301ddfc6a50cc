import { timingSafeEqual } from 'node:crypto';
import { batched } from '../../core/batcher.ts';
import { Failure } from '../../core/failure.ts';
import { hashKey, isEndpointId, liveEndpoints } from './endpoints.ts';
import type { Facilities } from './facilities.ts';

/** Twice within the five seconds in which a revocation takes hold. */
const REFRESH_INTERVAL = 2000;
/** Any beyond these are looked up when they are called, and kept until the next refresh. */
const MAX_PRELOADED = 10_000;
const MAX_REFUSALS = 10_000;

interface Entry {
  readonly provider: string;
  readonly keyHash: Buffer;
}

export interface EndpointCache {
  /** The provider whose endpoint this is. Fails as `deferred` if only the database could tell. */
  providerOf(id: string, key: string): string | undefined | Promise<string | undefined>;
  /** For when this process has made an endpoint whose address could have been tried before. */
  forgetRefusals(): void;
}

/** Holds every endpoint, so that those which exist are served on while the database is down. */
export function createEndpointCache({ database, every }: Facilities): EndpointCache {
  let known = new Map<string, Entry>();
  /** By id and key, so that a new key for an old id is looked up at once. */
  const refused = new Set<string>();
  const rows = liveEndpoints(database).select(['id', 'provider', 'key_hash']);

  async function load(query: typeof rows): Promise<Map<string, Entry>> {
    const found = await query.execute();
    return new Map(
      found.map((row) => [row.id, { provider: row.provider, keyHash: Buffer.from(row.key_hash) }]),
    );
  }

  async function refresh(): Promise<void> {
    known = await load(rows.orderBy('created_at', 'desc').limit(MAX_PRELOADED));
    refused.clear();
  }
  every(REFRESH_INTERVAL, refresh);
  // If this first one fails, the next comes soon, and says why.
  refresh().catch(() => {});

  // One query at a time, however many strangers call.
  const lookUp = batched<string, Entry | undefined>(async (ids) => {
    const found = await load(rows.where('id', 'in', ids));
    for (const [id, entry] of found) known.set(id, entry);
    return ids.map((id) => found.get(id));
  });

  function admit(entry: Entry | undefined, keyHash: string): string | undefined {
    if (entry?.keyHash.length !== keyHash.length) return undefined;
    return timingSafeEqual(entry.keyHash, Buffer.from(keyHash)) ? entry.provider : undefined;
  }

  async function ask(id: string, keyHash: string): Promise<string | undefined> {
    const attempt = id + keyHash;
    if (!isEndpointId(id) || refused.has(attempt)) return undefined;
    // The endpoint may be new, and a 404 would make its sender drop the event.
    if (!database.available) {
      throw new Failure('database', 'The database is not available.', { kind: 'deferred' });
    }
    const provider = admit(await lookUp(id), keyHash);
    if (provider === undefined && refused.size < MAX_REFUSALS) refused.add(attempt);
    return provider;
  }

  return {
    providerOf(id, key) {
      const keyHash = hashKey(key);
      return admit(known.get(id), keyHash) ?? ask(id, keyHash);
    },
    forgetRefusals: () => refused.clear(),
  };
}
