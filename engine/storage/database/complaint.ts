import type { Watched } from '../../core/availability.ts';
import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';

/**
 * Gives a function that logs a failure of background work on the database. It warns once of each
 * cause, and not at all during an outage, which has been logged where it was found.
 */
export function complaint(database: Watched, log: Logger, text: string, fields: object = {}) {
  return (error: unknown, isNew = true): undefined =>
    void log[isNew && database.available ? 'warn' : 'debug'](
      { ...fields, error: describeError(error) },
      text,
    );
}
