import type { Keyring } from '../../core/keyring.ts';
import type { Value } from '../../core/value.ts';
import type { Place } from '../../kit/place.ts';
import { unsealValue } from '../../storage/encoding/body.ts';
import type { Cursor, KnownStep } from './cursor.ts';
import { runParts } from './parts.ts';

/** Gives a step its view of the instance. */
export function placeIn(step: KnownStep, cursor: Cursor, keyring: Keyring): Place {
  const { instance, position } = cursor;
  const note = (value: Value) => cursor.note(step.identity, value);
  return {
    note,
    noted<T extends Value>(decide: () => T): T {
      const known = cursor.openStep(step.identity)?.note ?? null;
      if (known !== null) return known as T;
      const decided = decide();
      note(decided);
      if (step.effect === 'wait') instance.noteResult();
      return decided;
    },
    run: (parts) => runParts(cursor, parts),
    async wait(events, deadline) {
      while (!position.progress.signal) {
        instance.throwIfHalted();
        const isOver = await instance.inbox.take(events, deadline, ({ event, body }) =>
          cursor.update({ signal: { event, value: body && unsealValue(body, keyring) } }),
        );
        if (position.progress.signal) break;
        if (isOver) return null;
        await cursor.sleep(step, { events, until: deadline });
      }
      return position.progress.signal;
    },
  };
}
