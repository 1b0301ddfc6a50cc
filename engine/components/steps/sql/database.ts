import * as option from '../../../kit/options.ts';
import type { Services } from '../../../kit/services.ts';
import type { Effect } from '../../../kit/step.ts';
import { Option } from '../../../language/options/option.ts';
import type { NamedConnection } from '../../../language/options/reader.ts';
import type { Database } from '../../../storage/database/contract/database.ts';

const named = option.connection(
  'database',
  "Another database than the engine's. Inside a `transaction`, it is that one's unless set.",
);

export const connection = new Option<NamedConnection | undefined>({
  ...named.parts,
  absent({ at }, reader) {
    const { transactionOn } = reader;
    if (!transactionOn) reader.link({ kind: 'needs', step: 'db', need: 'own-database' }, at);
    return transactionOn;
  },
});

export const databaseOf = (chosen: NamedConnection | undefined, services: Services): Database =>
  chosen ? services.connection(chosen) : services.database;

export function effectOn(chosen: NamedConnection | undefined, writes: boolean): Effect {
  if (!chosen) return 'database';
  return writes ? 'write' : 'read';
}
