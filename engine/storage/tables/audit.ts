import type { TableSet } from '../database/contract/database.ts';

export type AuditTables = {
  engine_audit: {
    /** Entries are numbered from 1, with no gaps. */
    seq: number;
    /** ISO 8601 in UTC. */
    logged_at: string;
    action: string;
    subject: string | null;
    /** The actor and the details, sealed. */
    body: Buffer;
    /** The generation of its key, a dot, and the HMAC of the entry and of the link before. */
    link: string;
  };
};

export default {
  name: 'audit',
  migrations: [
    ({ dialect, script }) =>
      script(`
        create table engine_audit (
          seq integer primary key,
          logged_at text not null,
          action text not null,
          subject text,
          body ${dialect === 'sqlite' ? 'blob' : 'bytea'} not null,
          link text not null);
        create index engine_audit_subject on engine_audit (subject, seq)`),
  ],
} satisfies TableSet;
