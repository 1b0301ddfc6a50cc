import { describeError, Failure } from '../../../core/failure.ts';
import type { Diagnosis } from '../contract/driver.ts';

/** The server, or this account, has all the connections that it may have. */
const CONNECTION_LIMIT = [1040, 1203, 1226];
const OUTAGE = Object.values({
  diskOrMemory: [1021, 1037, 1041, 1114],
  connections: [...CONNECTION_LIMIT, 1135],
  login: [1044, 1045, 1129, 1130, 1698, 1820, 1862],
  missingDatabase: [1049],
  shutdownOrKill: [1047, 1053, 1927, 4031],
  readOnly: [1290, 1792, 1836],
}).flat();
/** These mean a lock that was not granted, or a deadlock. */
const CONTENTION = [1205, 1213];
const TIMEOUT = [1317, 1969, 3024];
/** These texts name tables and columns, and no value. */
const NAMES_ONLY = [1044, 1045, 1048, 1049, 1054, 1142, 1143, 1146, 1264, 1364, 1406, 1451, 1452];

/** The server did not answer in time. The connection is closed, which rolls its work back. */
export class StatementTimeout extends Error {}

export const isConnectionLimit = (error: unknown) => CONNECTION_LIMIT.includes(Object(error).errno);

export function diagnose(error: unknown): Diagnosis {
  const { errno, sqlState, code } = Object(error);
  const said = describeError(error).replace(/\.$/, '');
  if (error instanceof StatementTimeout) return { cause: said, fault: 'timeout' };
  if ([TypeError, RangeError, Failure].some((type) => error instanceof type)) {
    return { cause: said, fault: 'statement' };
  }
  if (sqlState === undefined) return { cause: said, fault: 'doubt' };
  const place = / for (?:key|column) ['`][\w`.$]+['`](?: at row \d+)?$/.exec(said)?.[0] ?? '';
  const text = NAMES_ONLY.includes(errno) ? said : said.replace(/['"][\s\S]*/, `'…'${place}`);
  const faults = { doubt: OUTAGE, contention: CONTENTION, timeout: TIMEOUT };
  const found = Object.entries(faults).find(([, numbers]) => numbers.includes(errno));
  return {
    cause: `${text} (${code ?? errno})`,
    fault: (found?.[0] ?? 'statement') as Diagnosis['fault'],
  };
}
