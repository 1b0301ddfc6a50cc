import { hash, randomUUID } from 'node:crypto';
import type { Keyring } from '../../core/keyring.ts';
import type { Executor } from '../database/contract/database.ts';
import type { EndpointTables } from '../tables/endpoints.ts';

/** What a caller needs. The key is known only at the moment when it is made. */
export interface Credentials {
  readonly id: string;
  readonly key: string;
  readonly provider: string;
}

export type Endpoint = {
  readonly id: string;
  readonly provider: string;
  readonly createdAt: string;
  readonly rotatedAt: string | null;
};

export const isEndpointId = (text: string) => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text);

/**
 * This is format 1 of a key's hash. A key is 122 random bits, so it needs neither salt nor a slow
 * hash.
 */
export const hashKey = (key: string) => `1.${hash('sha256', key, 'base64url')}`;

const tables = ({ queries }: Executor) => queries.withTables<EndpointTables>();
const isoTime = (now: number) => new Date(now).toISOString();

export function liveEndpoints(database: Executor) {
  return tables(database).selectFrom('engine_endpoints').where('revoked_at', 'is', null);
}

function insert(database: Executor, { id, key, provider }: Credentials, now: number) {
  return tables(database)
    .insertInto('engine_endpoints')
    .values({ id, provider, key_hash: hashKey(key), created_at: isoTime(now) });
}

function change(database: Executor, id: string) {
  return tables(database)
    .updateTable('engine_endpoints')
    .where('id', '=', id)
    .where('revoked_at', 'is', null)
    .returning('provider');
}

export async function addEndpoint(
  database: Executor,
  provider: string,
  now: number,
): Promise<Credentials> {
  const credentials = { id: randomUUID(), key: randomUUID(), provider };
  await insert(database, credentials, now).execute();
  return credentials;
}

/** Lists the endpoints that are not revoked, oldest first. */
export function listEndpoints(database: Executor): Promise<Endpoint[]> {
  return liveEndpoints(database)
    .select(['id', 'provider', 'created_at as createdAt', 'rotated_at as rotatedAt'])
    .orderBy('created_at')
    .orderBy('id')
    .execute();
}

/** Replaces the key. Gives nothing if there is no such endpoint. */
export async function rotateEndpoint(
  database: Executor,
  id: string,
  now: number,
): Promise<Credentials | undefined> {
  const key = randomUUID();
  const row = await change(database, id)
    .set({ key_hash: hashKey(key), rotated_at: isoTime(now) })
    .executeTakeFirst();
  return row && { id, key, provider: row.provider };
}

/** Says whether there was such an endpoint. */
export async function revokeEndpoint(database: Executor, id: string, now: number) {
  const rows = await change(database, id)
    .set({ revoked_at: isoTime(now) })
    .execute();
  return rows.length > 0;
}

function derivedUuid(keyring: Keyring, purpose: string): string {
  const hex = keyring.derive(purpose).toString('hex');
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

/**
 * Gives the same endpoint at every call, and makes it if need be. Once that has been revoked or
 * rotated, the next one is given, so that a key which was withdrawn never works again.
 */
export async function standingEndpoint(
  database: Executor,
  keyring: Keyring,
  provider: string,
  now: number,
): Promise<Credentials> {
  for (let generation = 1; ; generation++) {
    const purpose = `endpoint/${provider}/${generation}`;
    const id = derivedUuid(keyring, `${purpose}/id`);
    const credentials = { id, key: derivedUuid(keyring, `${purpose}/key`), provider };
    const row = await insert(database, credentials, now)
      .onConflict((conflict) => conflict.column('id').doUpdateSet({ provider }))
      .returning(['revoked_at', 'rotated_at'])
      .executeTakeFirstOrThrow();
    if (row.revoked_at === null && row.rotated_at === null) return credentials;
  }
}
