import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeError } from '../../../core/failure.ts';
import type { Logger } from '../../../core/logger.ts';

export const VERIFIED_FILE = 'verified-servers';

/**
 * Remembers the servers whose certificate has been verified, in a file with one on each line, so
 * that a later connection to one of them cannot be downgraded.
 */
export function rememberVerified(folder: string | undefined, log: Logger) {
  const path = folder && join(folder, VERIFIED_FILE);
  const known = new Set(path && existsSync(path) ? readFileSync(path, 'utf8').split(/\s+/) : []);
  return {
    has: (server: string) => known.has(server),
    add(server: string): void {
      if (known.has(server)) return;
      known.add(server);
      if (!folder || !path) return;
      try {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        appendFileSync(path, `${server}\n`);
      } catch (error) {
        log.warn(
          { server, error: describeError(error) },
          "Cannot note that the database's certificate was verified. Set sslmode=verify-full",
        );
      }
    },
  };
}
