// Sends a batch of rows as two JSON parameters: the first row whole, and every row with only the
// columns that differ within the batch. A value that all rows share is then written and parsed
// once.
import { sql } from 'kysely';
import { isMap, setMember, type Value } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';

type Cells = readonly Value[];

/**
 * Gives SQL that reads the rows, with the types of the table, from parameter `first` and the next.
 */
export function recordsIn(table: string, first: number) {
  const type = sql`(select engine_row from ${sql.table(table)} as engine_row where false)`;
  const [model, rows] = [first, first + 1].map((number) => sql.raw(`$${number}`));
  return sql`json_populate_recordset(json_populate_record(${type}, ${model}), ${rows})`;
}

export function writeRecords(columns: readonly string[], rows: readonly Cells[]) {
  const [model = []] = rows;
  const every = [...columns.keys()];
  const differing = every.filter((at) => rows.some((row) => row[at] !== model[at]));
  // A map for a composite column would take the fields that it lacks from the first row.
  const shares = rows.length > 1 && !differing.some((at) => rows.some((row) => isMap(row[at])));

  function recordOf(row: Cells, places: readonly number[]): Value {
    const record: Record<string, Value> = {};
    for (const at of places) setMember(record, columns[at] as string, row[at] ?? null);
    return record;
  }
  return [
    shares ? stringifyJson(recordOf(model, every)) : null,
    stringifyJson(rows.map((row) => recordOf(row, shares ? differing : every))),
  ];
}
