import type { ConnectionOptions } from 'node:tls';
import type pg from 'pg';
import { parse } from 'pg-connection-string';

const CONNECT_DEADLINE = 5000;

/** One way to secure a connection. Only `verified` proves who the server is. */
export interface TlsMode {
  readonly level: 'verified' | 'unverified' | 'plain';
  readonly ssl: ConnectionOptions | false;
}

export interface PostgresHost {
  /** The host and the port, which are the only parts of the URL that may be shown. */
  readonly name: string;
  readonly config: pg.ClientConfig;
}

export interface PostgresAddress {
  readonly servers: readonly PostgresHost[];
  /** The modes, in the order in which they are tried. */
  readonly tlsModes: readonly TlsMode[];
  /** Whether a server that was once verified must be verified ever after. */
  readonly pinsVerification: boolean;
}

const PLAIN: TlsMode = { level: 'plain', ssl: false };

/** Reads a URL as libpq does, with its list of hosts and its `sslmode`. */
export function parseAddress(url: string): PostgresAddress {
  const [, start = '', hosts = '', path = '', query = ''] =
    /^([^/]*\/\/(?:[^/?]*@)?)([^/?]*)([^?]*)\??(.*)$/s.exec(url) ?? [];
  const given = new URLSearchParams(query);
  const taken = (name: string) => {
    const value = given.get(name) ?? undefined;
    given.delete(name);
    return value;
  };
  const mode = taken('sslmode') ?? (given.has('ssl') ? undefined : process.env.PGSSLMODE);
  const exact = taken('uselibpqcompat') === 'true';
  const system = given.get('sslrootcert') === 'system' && taken('sslrootcert');
  const seconds = Number(taken('connect_timeout'));
  const rest = `${path}?${given.toString().replaceAll('+', '%20')}`;
  const configs = hosts.split(',').map((host) => parse(`${start}${host}${rest}`));

  const servers = configs.flatMap(({ host, port, ssl: _, ...config }) => {
    const ports = (port ?? '').split(',');
    return (host ?? '').split(',').map((name, index) => {
      const own = ports[index] ?? ports[0];
      return {
        name: `${name}:${own || 5432}`,
        config: {
          ...(config as pg.ClientConfig),
          host: name,
          port: own ? Number(own) : undefined,
          connectionTimeoutMillis: seconds > 0 ? seconds * 1000 : CONNECT_DEADLINE,
        },
      };
    });
  });

  const ssl = configs[0]?.ssl;
  const files = typeof ssl === 'object' ? (ssl as ConnectionOptions) : {};
  const meant = system ? 'verify-full' : mode || impliedMode(ssl);
  return {
    servers,
    tlsModes: tlsModesOf(meant, files),
    pinsVerification: !exact && meant !== undefined,
  };
}

/** What `ssl=…`, or the name of a certificate's file, says where there is no `sslmode`. */
function impliedMode(ssl: unknown): string | undefined {
  if (ssl === undefined) return undefined;
  if (!ssl || ssl === 'false') return 'disable';
  return ssl === 'no-verify' ? ssl : 'verify-full';
}

/**
 * Where `sslmode` allows several modes, the safest comes first, so that a server which can prove
 * who it is always does. With no `sslmode`, a plain connection is tried first.
 */
function tlsModesOf(mode: string | undefined, files: ConnectionOptions): TlsMode[] {
  const verified: TlsMode = { level: 'verified', ssl: files };
  const encrypted: TlsMode = { level: 'unverified', ssl: { ...files, rejectUnauthorized: false } };
  const signed: TlsMode = {
    level: 'unverified',
    ssl: { ...files, checkServerIdentity: () => undefined },
  };
  const unverified = files.ca ? signed : encrypted;
  switch (mode) {
    case undefined:
      return [PLAIN, verified, unverified];
    case 'disable':
      return [PLAIN];
    case 'no-verify':
      return [encrypted];
    case 'allow':
    case 'prefer':
      return [verified, unverified, PLAIN];
    case 'require':
      return [verified, unverified];
    case 'verify-ca':
      // Anyone can get a certificate from a public authority, so the host's name goes unchecked
      // only if the URL names an authority.
      return files.ca ? [verified, signed] : [verified];
    default:
      return [verified];
  }
}
