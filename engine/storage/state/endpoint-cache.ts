import { timingSafeEqual } from 'node:crypto';
import { batched } from '../../core/batcher.ts';
import { Failure } from '../../core/failure.ts';
import type { StateContext } from './context.ts';
import { hashKey, isEndpointId, liveEndpoints } from './endpoints.ts';

/** The cache is refreshed twice within the five seconds in which a revocation must take hold. */
const REFRESH_INTERVAL = 2000;
/**
 * Endpoints beyond this number are looked up when they are called, and kept until the next refresh.
 */
const MAX_PRELOADED = 10_000;
const MAX_REFUSALS = 10_000;

interface KnownEndpoint {
  readonly provider: string;
  readonly keyHash: Buffer;
}

export interface EndpointCache {
  /**
   * Gives the provider whose endpoint this is. It fails as `deferred` if only the database could
   * tell, and that is down.
   */
  providerOf(id: string, key: string): string | undefined | Promise<string | undefined>;
  /**
   * Is called when this process has made an endpoint, whose address may have been refused before.
   */
  forgetRefusals(): void;
}

/** Holds every endpoint in memory, so that they are still served while the database is down. */
export function createEndpointCache({ database, every }: StateContext): EndpointCache {
  let known = new Map<string, KnownEndpoint>();
  /**
   * A refusal is remembered by id and key, so that a new key for an old id is looked up at once.
   */
  const refused = new Set<string>();
  const rows = liveEndpoints(database).select(['id', 'provider', 'key_hash']);

  async function load(query: typeof rows): Promise<Map<string, KnownEndpoint>> {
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
  // If this first refresh fails, the next one comes soon and logs the cause.
  refresh().catch(() => {});

  // Only one query runs at a time, however many requests with unknown ids arrive.
  const lookUp = batched<string, KnownEndpoint | undefined>(async (ids) => {
    const found = await load(rows.where('id', 'in', ids));
    for (const [id, entry] of found) known.set(id, entry);
    return ids.map((id) => found.get(id));
  });

  function admit(entry: KnownEndpoint | undefined, keyHash: string): string | undefined {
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
