import type { Pool, PoolConnection } from 'mysql2/promise';
import { isConnectionLimit } from './errors.ts';

/**
 * An account may be allowed fewer connections than the pool would open. While the pool holds any,
 * a caller that is refused one more waits for one of those, so the limit is no outage.
 */
export function withinLimit(pool: Pool) {
  /** The connections that are in use, or being made. */
  let held = 0;
  const waiting: (() => void)[] = [];

  return {
    async take(): Promise<PoolConnection> {
      for (;;) {
        held++;
        try {
          return await pool.getConnection();
        } catch (error) {
          held--;
          if (held === 0 || !isConnectionLimit(error)) {
            waiting.shift()?.();
            throw error;
          }
        }
        await new Promise<void>((resolve) => waiting.push(resolve));
      }
    },

    give(connection: PoolConnection, isBroken: boolean): void {
      if (isBroken) connection.destroy();
      else connection.release();
      held--;
      waiting.shift()?.();
    },
  };
}
