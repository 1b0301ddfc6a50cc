import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { openValues } from '../../storage/state/values.ts';

const options = option
  .object('Reads or writes a value that outlasts messages and restarts, such as a cursor.', {
    get: option.textTemplate('The name to read.').optional(),
    set: option.textTemplate('The name to write.').optional(),
    value: option.value('What `set` writes. Null removes the value.').optional(),
    for: option.duration('How long `set` keeps it, if not for ever.').optional(),
    into: option.target('Takes what `get` reads: null until it is set.').optional(),
  })
  .refine((read, place) => {
    const verb = option.exactlyOne(['get', 'set'], place);
    option.exclude('get', ['value', 'for'], place);
    option.exclude('set', ['into'], place);
    const needed = verb === 'get' ? 'into' : 'value';
    if (read[needed]) return read;
    const message = `\`${verb}\` needs \`${needed}\`.`;
    return place.refuse({ code: 'missing-key', message, remedy: `Add \`${needed}\`.` });
  });

export default defineStep({
  name: 'state',
  kind: 'adapter',
  effect: () => 'database',
  onlyReads: ({ get }) => get !== undefined,
  needs: ['own-database'],
  options,
  details:
    "Names are shared by every flow and process. Values are kept sealed in the engine's " +
    'database, under a hash of their name, and commit with an enclosing `transaction`. To read ' +
    'and write with nobody in between, give that transaction a `lock`.',
  example: `
- state: { get: cursor, into: vars.cursor }
- state: { set: cursor, value: "\${{ payload.next }}" }`,
  build({ get, set, value, for: life, into }, { shared }) {
    const values = shared(openValues);
    return {
      async each(exchange) {
        const { transaction } = exchange;
        if (get) into?.(exchange, await values.get(get(exchange), transaction));
        if (set) await values.set(set(exchange), value?.(exchange) ?? null, life, transaction);
      },
    };
  },
});
