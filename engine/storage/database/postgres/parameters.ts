/**
 * Writes each parameter as the type that the statement expects. A list may be meant as an array or
 * as JSON, and bytes as `bytea` or as Base64, so for such values the server is asked first.
 */
import type pg from 'pg';
import { isNumeric } from '../../../core/numbers.ts';
import { Bound } from '../contract/driver.ts';
import { parameterText } from './types.ts';

const NAMES = `
  select format_type(coalesce(nullif(typbasetype, 0), oid), null) as name
  from unnest($1::oid[]) with ordinality as asked (oid, place) join pg_type using (oid) order by place`;

export type SendQuery = (
  statement: string | pg.Submittable,
  values?: readonly unknown[],
) => Promise<pg.QueryResult>;

/** Has the server describe a statement without running it. Its rows are its parameters' types. */
class Description implements pg.Submittable {
  callback?: (error: Error | null, result?: { rows: number[] }) => void;
  readonly #text: string;
  #types: number[] = [];
  #stopListening = () => {};

  constructor(text: string) {
    this.#text = text;
  }

  submit(connection: pg.Connection): void {
    const note = ({ dataTypeIDs }: { dataTypeIDs: number[] }) => {
      this.#types = dataTypeIDs;
    };
    connection.once('parameterDescription', note);
    this.#stopListening = () => connection.off('parameterDescription', note);
    connection.parse({ name: '', text: this.#text, types: [] }, true);
    connection.describe({ type: 'S' }, true);
    connection.sync();
  }

  handleRowDescription(): void {}

  handleError(error: Error): void {
    this.#stopListening();
    this.callback?.(error);
  }

  handleReadyForQuery(): void {
    this.callback?.(null, { rows: this.#types });
  }
}

const dependsOnType = (parameter: unknown) =>
  parameter instanceof Bound && !isNumeric(parameter.value);

export async function bindParameters(
  statement: string,
  sets: readonly (readonly unknown[])[],
  query: SendQuery,
): Promise<readonly (readonly unknown[])[]> {
  let names: string[] = [];
  if (sets.some((set) => set.some(dependsOnType))) {
    const { rows: types } = await query(new Description(statement));
    names = (await query(NAMES, [types])).rows.map(({ name }) => name);
  }
  return sets.map((set) =>
    set.map((each, at) =>
      each instanceof Bound ? parameterText(each.value, names[at] ?? '') : each,
    ),
  );
}
