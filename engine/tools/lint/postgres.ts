// This file uses PostgreSQL's own parser, which is loaded only after SQLite has refused some SQL.
import type { Node } from 'libpg-query';

/** Gives the statements, or undefined if PostgreSQL cannot parse the text either. */
export async function parseAsPostgres(text: string): Promise<Node[] | undefined> {
  const { parse } = await import('libpg-query');
  const tree = await parse(text).catch(() => undefined);
  return tree && (tree.stmts ?? []).flatMap(({ stmt }) => stmt ?? []);
}

/** A name under these keys need not exist as a table: it is an alias, or is being created. */
const NOT_READ = ['lockedRels', 'intoClause'];

/** The names that PostgreSQL takes for tables and for columns, in lower case. */
export function namesIn(statements: readonly Node[]) {
  const [tables, columns, defined] = [new Set<string>(), new Set<string>(), new Set<string>()];
  function visit(part: unknown, isColumn: boolean): void {
    if (typeof part !== 'object' || part === null) return;
    for (const [key, value] of Object.entries(part)) {
      const name = typeof value === 'string' ? value.toLowerCase() : undefined;
      if (name === undefined) {
        if (!NOT_READ.includes(key))
          visit(value, isColumn || key === 'ColumnRef' || key === 'usingClause');
      } else if (key === 'relname' && !('schemaname' in part)) tables.add(name);
      else if (key === 'ctename') defined.add(name);
      else if (key === 'name' || isColumn) columns.add(name);
    }
  }
  visit(statements, false);
  return { tables: [...tables].filter((name) => !defined.has(name)), columns: [...columns] };
}

/** These statements create no table and change no column. */
const KEEPS_TABLES =
  /^(?:Insert|Update|Delete|Grant|Comment|CreateFunction|CreateTrig|CreateExtension|CreateEnum|CreateSeq|CreateDomain|CreatePolicy|VariableSet)Stmt$/;

export const quote = (name = '') => `"${name.replaceAll('"', '""')}"`;
const isUnique = (node: Node) =>
  'Constraint' in node && /PRIMARY|UNIQUE/.test(node.Constraint.contype ?? '');

/**
 * Rewrites a statement for SQLite, with the same tables, columns and unique indexes but no types.
 * It gives undefined if the statement's effect is not known.
 */
export function outlineOf(statement: Node, nextName: () => string): string[] | undefined {
  const index = (table: string, columns: readonly (string | undefined)[]) =>
    `create unique index ${nextName()} on ${table} (${columns.map(quote)})`;
  function indexesOf(table: string, element: Node | undefined): string[] {
    if (element && 'ColumnDef' in element) {
      const { colname, constraints = [] } = element.ColumnDef;
      return constraints.some(isUnique) ? [index(table, [colname])] : [];
    }
    if (!element || !('Constraint' in element) || !isUnique(element)) return [];
    return [
      index(
        table,
        (element.Constraint.keys ?? []).map((key) => ('String' in key ? key.String.sval : '')),
      ),
    ];
  }

  if ('CreateStmt' in statement) {
    const { relation, tableElts: elements = [], inhRelations } = statement.CreateStmt;
    if (relation?.schemaname || inhRelations || elements.some((each) => 'TableLikeClause' in each))
      return undefined;
    const table = quote(relation?.relname);
    const columns = elements.flatMap((each) =>
      'ColumnDef' in each ? quote(each.ColumnDef.colname) : [],
    );
    return [
      `create table if not exists ${table} (${columns})`,
      ...elements.flatMap((each) => indexesOf(table, each)),
    ];
  }
  if ('IndexStmt' in statement) {
    const { relation, unique, indexParams = [], whereClause } = statement.IndexStmt;
    const columns = indexParams.map((each) =>
      'IndexElem' in each ? each.IndexElem.name : undefined,
    );
    return unique && !whereClause && !columns.includes(undefined)
      ? [index(quote(relation?.relname), columns)]
      : [];
  }
  if ('AlterTableStmt' in statement) {
    const table = quote(statement.AlterTableStmt.relation?.relname);
    return (statement.AlterTableStmt.cmds ?? []).flatMap((command) => {
      const added =
        'AlterTableCmd' in command && /^AT_Add/.test(command.AlterTableCmd.subtype ?? '')
          ? command.AlterTableCmd.def
          : undefined;
      const column =
        added && 'ColumnDef' in added
          ? `alter table ${table} add column ${quote(added.ColumnDef.colname)}`
          : [];
      return [column, indexesOf(table, added)].flat();
    });
  }
  return KEEPS_TABLES.test(Object.keys(statement)[0] ?? '') ? [] : undefined;
}
