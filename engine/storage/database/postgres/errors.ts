import pg from 'pg';
import { describeError, Failure } from '../../../core/failure.ts';
import type { Diagnosis } from '../contract/driver.ts';

/**
 * These codes can mean an outage: a connection, a login, resources, a shutdown, I/O, a read-only
 * server, a dropped database, an idle timeout.
 */
const OUTAGE = /^(?:08|28|53|57P|58|25006|3D000|25P03)/;
/** These codes mean a deadlock, a serialisation failure or a lock that was not granted. */
const CONTENTION = /^(?:40|55P03)/;
const CANCELLED = '57014';
/** The texts of these classes name constraints, tables and columns, and no value. */
const NAMES_ONLY = /^(?:08|23|28|3D|42)/;
const HOLDS_NUL = /^22P05 unsupported Unicode escape|^22021 .*0x00$/;

/** No connection came free in time. */
export class NoFreeConnection extends Error {}

export const codeOf = (error: unknown) =>
  error instanceof pg.DatabaseError ? (error.code ?? '') : undefined;

function faultOf(error: unknown): Diagnosis['fault'] {
  if (error instanceof NoFreeConnection) return 'busy';
  // These come from a parameter that cannot be written, or a result that cannot be read.
  if ([TypeError, RangeError, Failure].some((type) => error instanceof type)) return 'statement';
  if (!(error instanceof pg.DatabaseError)) return 'doubt';
  const { code = '', routine } = error;
  // Poolers report their own failures as protocol violations. A real one names a server routine.
  if (code === '08P01') return routine === undefined ? 'doubt' : 'statement';
  if (code === CANCELLED) return 'timeout';
  if (OUTAGE.test(code)) return 'doubt';
  return CONTENTION.test(code) ? 'contention' : 'statement';
}

export function diagnose(error: unknown): Diagnosis {
  const code = codeOf(error);
  if (code && HOLDS_NUL.test(`${code} ${(error as Error).message}`)) {
    return {
      cause: `a text holds a NUL character, which PostgreSQL cannot store (${code})`,
      fault: 'statement',
    };
  }
  const said = describeError(error).replace(/\.$/, '');
  const text =
    code === undefined || NAMES_ONLY.test(code) ? said : said.replace(/"[\s\S]*"/, '"…"');
  return { cause: code ? `${text} (${code})` : text, fault: faultOf(error) };
}
