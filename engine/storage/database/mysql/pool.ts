import type { Pool, PoolConnection } from 'mysql2/promise';
import { ConnectionLimit } from '../contract/connection-limit.ts';
import { isConnectionLimit } from './errors.ts';

/** Lends the connections of the library's pool, and waits if the server allows no further one. */
export function withinLimit(pool: Pool, size: number) {
  const limit = new ConnectionLimit(size);

  async function take(): Promise<PoolConnection> {
    await limit.acquire();
    try {
      return await pool.getConnection();
    } catch (error) {
      const others = limit.held - 1;
      const canWait = others > 0 && isConnectionLimit(error);
      if (canWait) limit.lowerTo(others);
      limit.release();
      if (canWait) return take();
      throw error;
    }
  }

  function give(connection: PoolConnection, isBroken: boolean): void {
    if (isBroken) connection.destroy();
    else connection.release();
    limit.release();
  }

  return { take, give };
}
