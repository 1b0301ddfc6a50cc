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

const parts = {
  sqlite: [SqliteAdapter, SqliteQueryCompiler, SqliteIntrospector],
  postgres: [PostgresAdapter, PostgresQueryCompiler, PostgresIntrospector],
  mysql: [MysqlAdapter, MysqlQueryCompiler, MysqlIntrospector],
} as const;

/** Kysely builds the statements; connections, transactions and errors are ours. */
export function createQueries(dialect: Dialect, run: Executor['run']): Queries {
  const [Adapter, Compiler, Introspector] = parts[dialect];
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
      createQueryCompiler: () => new Compiler(),
      createIntrospector: (queries) => new Introspector(queries),
      createDriver: () =>
        Object.assign(new DummyDriver(), { acquireConnection: async () => connection }),
    },
  });
}
