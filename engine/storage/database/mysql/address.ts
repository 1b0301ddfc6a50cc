// mysql2 passes over the `ssl-mode` that hosted servers put in their URLs, and would connect in clear.
import { isIP } from 'node:net';
import { resolve } from 'node:path';

export interface MysqlAddress {
  /** What mysql2 reads for itself. */
  readonly url: string;
  readonly tls?: {
    readonly rejectUnauthorized: boolean;
    readonly verifyIdentity: boolean;
    readonly caFile: string | undefined;
  };
}

type Mode = 'disabled' | 'required' | 'verifyca' | 'verifyidentity';

/** MySQL's names, and libpq's for the same. */
const MODES = new Map<string, Mode>([
  ['disabled', 'disabled'],
  ['disable', 'disabled'],
  ['required', 'required'],
  ['require', 'required'],
  ['verifyca', 'verifyca'],
  ['verifyidentity', 'verifyidentity'],
  ['verifyfull', 'verifyidentity'],
]);

const plain = (name: string) => name.toLowerCase().replace(/[-_]/g, '');

/** A relative `ssl-ca` is in `folder`. An error never quotes the URL, which holds a password. */
export function readMysqlAddress(
  written: string,
  folder: string,
): MysqlAddress | { message: string; remedy: string } {
  const url = new URL(written);
  const given = new Map<string, string>();
  for (const [name, value] of [...url.searchParams]) {
    const isOn = name === 'ssl' && value === 'true';
    if (!isOn && !['sslmode', 'sslca'].includes(plain(name))) continue;
    given.set(plain(name), value);
    url.searchParams.delete(name);
  }
  if (given.size === 0) return { url: written };

  const ca = given.get('sslca');
  const implied = given.has('ssl') ? 'verifyidentity' : 'verifyca';
  const mode = MODES.get(plain(given.get('sslmode') ?? implied));
  if (!mode) {
    return {
      message: 'The `ssl-mode` of this URL is not supported.',
      remedy: 'Write `DISABLED`, `REQUIRED`, `VERIFY_CA` or `VERIFY_IDENTITY`.',
    };
  }
  if (mode === 'disabled') return { url: url.href };
  // Anyone can get a certificate from a public authority, so without `ssl-ca` the host's name is
  // checked too.
  const verifyIdentity = mode === 'verifyidentity' || (mode === 'verifyca' && !ca);
  if (verifyIdentity && isIP(url.hostname.replace(/^\[|\]$/g, ''))) {
    return {
      message: "The driver cannot check a server's certificate against an IP address.",
      remedy: "Give the server's name, or write `ssl-mode=VERIFY_CA` with an `ssl-ca`.",
    };
  }
  const caFile = ca ? resolve(folder, ca) : undefined;
  const rejectUnauthorized = verifyIdentity || caFile !== undefined;
  return { url: url.href, tls: { rejectUnauthorized, verifyIdentity, caFile } };
}
