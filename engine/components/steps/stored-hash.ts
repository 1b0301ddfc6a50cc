import { canonicalJson } from '../../formats/json/json.ts';
import type { Exchange } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { formsOf, outdatedSecret } from '../../storage/keys/keyring.ts';

export default defineStep({
  name: 'storedHash',
  kind: 'adapter',
  effect: () => 'database',
  needs: ['own-database'],
  options: option
    .object('Gives a keyed hash that follows the secret when that is rotated.', {
      of: option.value('What to hash.'),
      into: option.target('Takes the hash.').default('payload'),
    })
    .refine((read, { reader, refuse }) => {
      const columns = reader.project.secretColumns.hashed;
      if (columns.length > 0) return { ...read, columns };
      return refuse({
        code: 'missing-key',
        message: 'No column is said to hold such hashes, so a rotation would lose their rows.',
        remedy: 'Write `secretColumns: { hashed: [TABLE.COLUMN] }` at the top level.',
      });
    }),
  details:
    'It equals `keyedHash` until the first [rotation](../operations.md#changing-the-secret), and ' +
    'changes with each. Keep it only in the columns under `secretColumns.hashed`, each with an ' +
    'index. During a rotation the step first moves the rows that still have an old form.',
  example: `
secretColumns: { hashed: [members.person] }
flows:
  count-visit:
    steps:
      - storedHash: { of: "\${{ payload.email }}", into: vars.person }`,
  build({ of, into, columns }, { keyring, database, log }) {
    async function catchUp({ transaction }: Exchange, old: string[]): Promise<void> {
      const { isClash, isStored, moveHashes } = await import('../../storage/rotation/hashes.ts');
      if (!(await isStored(transaction ?? database, columns, old))) return;
      if (transaction) return moveHashes(transaction, columns, old, keyring);
      await database
        .transaction((own) => moveHashes(own, columns, old, keyring))
        .catch((error) => {
          if (!isClash(error)) throw error;
          log.warn({}, 'A row is stored under both forms of its hash, so the old one is not found');
        });
    }
    return {
      each(exchange) {
        if (keyring.outdated) throw outdatedSecret();
        const hash = keyring.hash(canonicalJson(of(exchange)));
        if (keyring.generations.length === 1) return into(exchange, hash);
        const forms = formsOf(hash, keyring);
        into(exchange, forms.at(-1) as string);
        return keyring.moving?.then(() => catchUp(exchange, forms.slice(0, -1)));
      },
    };
  },
});
