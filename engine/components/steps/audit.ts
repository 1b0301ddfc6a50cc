import type { Value } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { appendEntry, entryOf, rowsOf } from '../../storage/audit/log.ts';

const options = option
  .object('Adds an entry to the audit log, or reads entries.', {
    action: option.textTemplate('What was done.').optional(),
    actor: option.textTemplate('Who did it. This is sealed.').optional(),
    subject: option.value('What it was done to, as text that names no person.').default(null),
    details: option.value('Anything more. This is sealed.').default(null),
    into: option
      .target("In place of `action`: takes the `subject`'s entries, or with none all entries.")
      .optional(),
  })
  .refine((read, place) => {
    option.exactlyOne(['action', 'into'], place);
    option.exclude('into', ['actor', 'details'], place);
    if (read.into || read.actor) return read;
    const remedy = 'Add `actor`.';
    return place.refuse({ code: 'missing-key', message: 'An entry needs an `actor`.', remedy });
  });

export default defineStep({
  name: 'audit',
  kind: 'adapter',
  effect: () => 'database',
  needs: ['own-database'],
  options,
  details:
    'Entries are never removed, and commit with an enclosing `transaction`. Each is chained to ' +
    'the one before under a key, so `engine audit verify` finds one that was changed or removed. ' +
    'They are read oldest first, as `{number, at, actor, action, subject, details, link}`.',
  example: `
- audit: { action: refunded, actor: "\${{ payload.clerk }}", subject: "\${{ payload.order }}" }
- audit: { subject: "\${{ payload.order }}", into: vars.entries }`,
  build({ action, actor, subject, details, into }, { database, keyring, now }) {
    return {
      async each(exchange) {
        const on = exchange.transaction ?? database;
        const named = subject(exchange);
        const about = named === null ? null : String(named);
        if (action && actor) {
          const event = { action: action(exchange), actor: actor(exchange) };
          const entry = { ...event, subject: about, details: details(exchange) };
          return appendEntry(on, keyring, entry, now());
        }
        const entries: Value[] = [];
        for await (const row of rowsOf(on, about ?? undefined)) entries.push(entryOf(row, keyring));
        into?.(exchange, entries);
      },
    };
  },
});
