import pg from 'pg';
import { describeError } from '../../../core/failure.ts';
import type { Logger } from '../../../core/logger.ts';
import { within } from '../../../core/within.ts';
import type { PostgresAddress, PostgresHost, TlsMode } from './address.ts';
import { codeOf } from './errors.ts';
import { types } from './types.ts';
import { rememberVerified, VERIFIED_FILE } from './verified.ts';

const KEEP_ALIVE = 10_000;
const SETTINGS_DEADLINE = 5000;
const READ_SETTINGS = `
  select current_setting('transaction_read_only') = 'off' as writable,
    extract(epoch from current_setting('statement_timeout')::interval)::float8 * 1000 as timeout`;
/** The server's `pg_hba.conf` has no rule that admits this kind of connection. */
const NOT_ADMITTED = '28000';

export interface PostgresSession {
  readonly client: pg.Client;
  readonly writable: boolean;
  /** The `statement_timeout` of the role, the database or the URL, in milliseconds; 0 for none. */
  readonly timeout: number;
}

export const isClosed = ({ client }: PostgresSession) => client.connection.stream.destroyed;

/** Closes a session, whatever state it is in. */
export function closeSession({ client }: Pick<PostgresSession, 'client'>): Promise<void> {
  return within(1000, client.end()).then(() => void client.connection.stream.destroy());
}

async function openSession({ config }: PostgresHost, { ssl }: TlsMode): Promise<PostgresSession> {
  const client = new pg.Client({
    fallback_application_name: 'forgetme-engine',
    ...config,
    // This is a copy, because the library makes the key non-enumerable in the object it is given.
    ssl: ssl && { ...ssl },
    types,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE,
  });
  // The next statement on a lost connection fails, so the event itself needs no handling.
  client.on('error', () => {});
  try {
    await client.connect();
    const settings = { text: READ_SETTINGS, query_timeout: SETTINGS_DEADLINE };
    const { rows } = await client.query<Omit<PostgresSession, 'client'>>(settings);
    return { client, ...(rows[0] as Omit<PostgresSession, 'client'>) };
  } catch (error) {
    void closeSession({ client });
    throw error;
  }
}

/** Whether the server might accept a connection in another TLS mode. */
function isAboutSecurity(error: unknown): boolean {
  const code = codeOf(error);
  if (code !== undefined) return code === NOT_ADMITTED || /SSL required/.test(describeError(error));
  const { code: name = '', message } = error as NodeJS.ErrnoException;
  return /SSL|TLS|CERT|UNABLE_TO_VERIFY/.test(name) || /not support SSL/.test(message);
}

/**
 * Opens sessions on the first host that can write, in the first TLS mode that it accepts. If no
 * host can write, a read-only one is used.
 */
export function sessionOpener(
  address: PostgresAddress,
  log: Logger,
  folder?: string,
): () => Promise<PostgresSession> {
  const verified = rememberVerified(address.pinsVerification ? folder : undefined, log);
  const warned = new Set<PostgresHost>();
  let { servers } = address;

  function note(server: PostgresHost, { level }: TlsMode): void {
    if (!address.pinsVerification || address.tlsModes.length === 1) return;
    if (level === 'verified') verified.add(server.name);
    if (level === 'verified' || warned.has(server)) return;
    warned.add(server);
    log.warn(
      { server: server.name, encrypted: level !== 'plain' },
      'The database did not prove who it is, which sslmode allows',
    );
  }

  async function negotiateTls(server: PostgresHost): Promise<PostgresSession> {
    // libpq uses no TLS on a Unix socket.
    if (server.config.host?.startsWith('/'))
      return openSession(server, { level: 'plain', ssl: false });
    const errors: unknown[] = [];
    for (const tlsMode of address.tlsModes) {
      if (tlsMode.level !== 'verified' && verified.has(server.name)) {
        throw new Error(
          `${describeError(errors[0])}. ${server.name} has had a certificate that could be ` +
            `verified. If it no longer should, remove it from \`${VERIFIED_FILE}\` in the data folder`,
        );
      }
      try {
        const session = await openSession(server, tlsMode);
        note(server, tlsMode);
        return session;
      } catch (error) {
        if (!isAboutSecurity(error)) throw error;
        errors.push(error);
      }
    }
    throw errors.find((error) => codeOf(error) !== undefined) ?? errors[0];
  }

  return async () => {
    const errors = new Map<PostgresHost, unknown>();
    let readOnly: PostgresSession | undefined;
    for (const server of servers) {
      try {
        const session = await negotiateTls(server);
        if (readOnly) void closeSession(readOnly);
        readOnly = session;
        if (!session.writable) continue;
        servers = [server, ...servers.filter((other) => other !== server)];
        return session;
      } catch (error) {
        errors.set(server, error);
      }
    }
    if (readOnly) return readOnly;
    const refusal = [...errors.values()].find((error) => codeOf(error) !== undefined);
    if (refusal || errors.size === 1) throw refusal ?? [...errors.values()][0];
    throw new Error(
      [...errors].map(([{ name }, error]) => `${name}: ${describeError(error)}`).join('; '),
    );
  };
}
