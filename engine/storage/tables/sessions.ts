import type { TableSet } from '../database/contract/database.ts';

export type SessionTables = { engine_sessions: { cookie_hash: string; expires_at: number } };

export default {
  name: 'sessions',
  expiring: ['engine_sessions'],
  migrations: [
    ({ script }) =>
      script(`
        create table engine_sessions (
          cookie_hash text primary key, expires_at double precision not null);
        create index engine_sessions_expiry on engine_sessions (expires_at)`),
  ],
} satisfies TableSet;
