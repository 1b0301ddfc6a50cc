// Keeps the versions of each flow in the database, so that all processes agree on the identity of
// each step, across restarts and edits.
//
// A version is written before any message can use its identities, and so before it is known whether
// the start or reload will succeed. It is tentative until then. If that fails, it is marked as
// refused, and the next edit is compared with the version before it.
import { groupBy } from '../../core/group.ts';
import { type Logger, silentLogger } from '../../core/logger.ts';
import type { Graph } from '../../graph/graph.ts';
import type { Database, Executor } from '../../storage/database/contract/database.ts';
import type { VersionTables } from '../../storage/tables/versions.ts';
import { type NextVersion, nextVersion, type PastVersion } from './next-version.ts';
import type { FlowVersion } from './version.ts';
import { describeFlow, type WrittenFlow } from './written.ts';

type Row = VersionTables['engine_flow_versions'];
type Versions = ReadonlyMap<string, FlowVersion>;
type WrittenFlows = ReadonlyMap<string, WrittenFlow>;

const TABLE = 'engine_flow_versions';
/** Any number will do, so long as every release takes the same. SQLite has one writer anyway. */
const LOCK = 'select pg_advisory_xact_lock(7310305785198503026)';
/** This keeps a statement well within the number of parameters that a database takes. */
const ROWS_AT_ONCE = 500;
const IN_DOUBT =
  'A step may be an edit of an earlier one, but that is not certain, so it has a new identity and ' +
  'new keys. Add a `name` to a step, and deploy that, before you edit or move it';

const tablesOf = ({ queries }: Executor) => queries.withTables<VersionTables>();

function versionIn({ number, digest, steps, status }: Row): FlowVersion {
  return { number, digest, steps: JSON.parse(steps), tentative: status === 'tentative' };
}

function pastVersionIn(row: Row): PastVersion {
  return { ...versionIn(row), written: row.written, refused: row.status === 'refused' };
}

function describeFlows({ flows }: Graph): WrittenFlows {
  return new Map([...flows].map(([name, { steps }]) => [name, describeFlow(steps)]));
}

/** Reads the latest version of each flow, and sets apart the flows that no longer agree with it. */
async function compare(executor: Executor, flows: WrittenFlows) {
  const tables = tablesOf(executor);
  const latest = tables
    .selectFrom(TABLE)
    .select(({ fn }) => ['flow', fn.max('number').as('number')])
    .where('status', '!=', 'refused')
    .groupBy('flow');
  const rows = await tables
    .selectFrom(`${TABLE} as version`)
    .innerJoin(latest.as('latest'), (join) =>
      join.onRef('latest.flow', '=', 'version.flow').onRef('latest.number', '=', 'version.number'),
    )
    .selectAll('version')
    .execute();
  const current = rows.filter(({ flow, written }) => flows.get(flow)?.hash === written);
  const unchanged = new Map(current.map((row) => [row.flow, versionIn(row)]));
  return { unchanged, changed: new Map([...flows].filter(([name]) => !unchanged.has(name))) };
}

/** Works out the version of every flow, and the rows that the changed ones need. */
async function plan(executor: Executor, flows: WrittenFlows) {
  const { unchanged: versions, changed } = await compare(executor, flows);
  const added: (NextVersion & { readonly row: Row })[] = [];
  if (changed.size === 0) return { versions, added };
  const rows = await tablesOf(executor)
    .selectFrom(TABLE)
    .selectAll()
    .where('flow', 'in', [...changed.keys()])
    .orderBy('number')
    .execute();
  const past = groupBy(rows, ({ flow }) => flow);
  for (const [flow, written] of changed) {
    const next = nextVersion(written, (past.get(flow) ?? []).map(pastVersionIn));
    const { number, digest } = next.version;
    const steps = JSON.stringify(next.version.steps);
    const row: Row = { flow, number, digest, written: written.hash, steps, status: 'tentative' };
    added.push({ ...next, row });
    versions.set(flow, versionIn(row));
  }
  return { versions, added };
}

/** Gives the version of each active flow, and records a new one for each flow that has changed. */
export async function recordVersions(
  database: Database,
  graph: Graph,
  log: Logger = silentLogger,
): Promise<Versions> {
  const flows = describeFlows(graph);
  const { unchanged, changed } = await compare(database, flows);
  if (changed.size === 0) return unchanged;

  const { versions, added } = await database.transaction(async (transaction) => {
    if (transaction.dialect === 'postgres') await transaction.script(LOCK);
    // Another process may have recorded the same change meanwhile, so this compares again.
    const planned = await plan(transaction, changed);
    const rows = planned.added.map(({ row }) => row);
    while (rows.length > 0) {
      await tablesOf(transaction).insertInto(TABLE).values(rows.splice(0, ROWS_AT_ONCE)).execute();
    }
    return planned;
  });
  for (const { row, doubtful } of added) {
    for (const step of doubtful) log.warn({ flow: row.flow, step }, IN_DOUBT);
  }
  return new Map([...unchanged, ...versions]);
}

/** Gives what `recordVersions` would, and writes nothing. */
export async function previewVersions(database: Database, graph: Graph): Promise<Versions> {
  return (await plan(database, describeFlows(graph))).versions;
}

/** Gives the versions that an empty database would record, for a graph that has no past. */
export function firstVersions(graph: Graph): Versions {
  const flows = [...describeFlows(graph)];
  return new Map(flows.map(([name, flow]) => [name, nextVersion(flow, []).version]));
}

/** Notes how a start or a reload ended. One process that has started outweighs any that failed. */
export async function settleVersions(
  database: Database,
  versions: Versions,
  status: 'started' | 'refused',
): Promise<void> {
  const tentative = [...versions].filter(([, version]) => version.tentative);
  for (const [number, flows] of groupBy(tentative, ([, version]) => version.number)) {
    const names = flows.map(([name]) => name);
    await tablesOf(database)
      .updateTable(TABLE)
      .set({ status })
      .where('number', '=', number)
      .where('flow', 'in', names)
      .where('status', '!=', 'started')
      .execute();
  }
}

/** Reads one version of a flow. Without a number, that is the latest which was not refused. */
export async function readVersion(
  database: Executor,
  flow: string,
  number?: number,
): Promise<FlowVersion | undefined> {
  const all = tablesOf(database).selectFrom(TABLE).selectAll().where('flow', '=', flow);
  const wanted =
    number === undefined
      ? all.where('status', '!=', 'refused').orderBy('number', 'desc').limit(1)
      : all.where('number', '=', number);
  const row = await wanted.executeTakeFirst();
  return row && versionIn(row);
}
