import {
  type CompiledQuery,
  type DatabaseConnection,
  DummyDriver,
  Kysely,
  MysqlAdapter,
  MysqlIntrospector,
  MysqlQueryCompiler,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from 'kysely';
import type { Dialect, Executor, Queries, Result } from './contract/database.ts';

// A compiler is costly to make and keeps nothing between statements, so all transactions share one.
const parts = {
  sqlite: [SqliteAdapter, new SqliteQueryCompiler(), SqliteIntrospector],
  postgres: [PostgresAdapter, new PostgresQueryCompiler(), PostgresIntrospector],
  mysql: [MysqlAdapter, new MysqlQueryCompiler(), MysqlIntrospector],
} as const;

/** Kysely only builds the statements. The engine handles connections, transactions and errors. */
export function createQueries(dialect: Dialect, run: Executor['run']): Queries {
  const [Adapter, compiler, Introspector] = parts[dialect];
  const connection: DatabaseConnection = {
    async executeQuery<R>({ sql, parameters }: CompiledQuery) {
      const [{ rows, count }] = (await run(sql, [parameters])) as [Result];
      return { rows: rows as R[], numAffectedRows: BigInt(count) };
    },
    streamQuery() {
      throw new Error('Results cannot be streamed.');
    },
  };
  return new Kysely({
    dialect: {
      createAdapter: () => new Adapter(),
      createQueryCompiler: () => compiler,
      createIntrospector: (queries) => new Introspector(queries),
      createDriver: () =>
        Object.assign(new DummyDriver(), { acquireConnection: async () => connection }),
    },
  });
}
