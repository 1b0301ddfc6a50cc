import type { TableSet, Transaction } from '../database/contract/database.ts';

/** Times are ISO 8601 in UTC. */
export type EndpointTables = {
  engine_endpoints: {
    id: string;
    provider: string;
    key_hash: string;
    created_at: string;
    rotated_at: string | null;
    /** The row stays, so that an id which is derived from the secret is never issued again. */
    revoked_at: string | null;
  };
  /** When a provider's webhooks were last `accepted`, and last `refused` for their signature. */
  engine_webhook_marks: { provider: string; outcome: 'accepted' | 'refused'; marked_at: string };
};

function createTable({ script }: Transaction): Promise<void> {
  return script(`
    create table engine_endpoints (
      id text primary key,
      provider text not null,
      key_hash text not null,
      created_at text not null,
      rotated_at text,
      revoked_at text)`);
}

function createMarks({ script }: Transaction): Promise<void> {
  return script(`
    create table engine_webhook_marks (
      provider text not null,
      outcome text not null,
      marked_at text not null,
      primary key (provider, outcome))`);
}

export default { name: 'endpoints', migrations: [createTable, createMarks] } satisfies TableSet;
