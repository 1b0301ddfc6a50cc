import { createHash } from 'node:crypto';
import { canonicalJson } from '../../formats/json/json.ts';
import type { Exchange } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { Option } from '../../language/options/option.ts';
import { attempt } from '../../language/options/reader.ts';
import { child } from '../../language/yaml/node.ts';
import { connection, databaseOf } from './sql/database.ts';
import { inTransaction } from './sql/shared-transaction.ts';

const fields = option.object('Commits the work of its steps together, or not at all.', {
  connection,
  lock: option
    .computed('Messages with the same value take turns, across flows and processes.')
    .optional(),
  steps: option.steps('Any steps that neither wait nor call out.', 'transaction'),
});

/** The steps are read knowing which database they stand on. */
const options = new Option({
  ...fields.parts,
  read(node, reader) {
    const named = child(node, 'connection');
    const on = named ? attempt(() => connection.read(named, reader)) : reader.transactionOn;
    return fields.read(node, {
      ...reader,
      steps: (list, inside) => reader.steps(list, inside, on),
    });
  },
});

export default defineStep({
  name: 'transaction',
  kind: 'guard',
  options,
  effect: ({ connection }) => (connection ? 'write' : 'database'),
  details:
    'Messages that are ready together share one commit, and one that fails still fails alone. ' +
    'Without `lock` they can interleave, as concurrent transactions do. ' +
    'A transaction inside another joins it. All of its work is on one database: with a `connection`, it cannot hold `send` to a queue, `state`, `dedupe` or `checkpoint`.',
  example: `
- transaction:
    steps:
      - db:
          insert: orders
          values:
            id: \${{ payload.id }}
      - send: { to: orders }`,
  build({ lock, steps, ...read }, context) {
    const database = databaseOf(read.connection, context);
    const body = context.sequence(steps);
    const lockOf =
      lock &&
      ((exchange: Exchange) =>
        createHash('sha256')
          .update(canonicalJson(lock(exchange)))
          .digest()
          .readBigInt64BE());
    return { route: inTransaction(database, body, lockOf), lockOf };
  },
});
