// A durable flow stores what a call will send before it makes the call, so that an attempt after a
// crash sends the same. The message is stored as it is. What remains are the clock and chance, so the
// step's expressions read those from its moment: a stored time, and a stored seed of random bytes.
import { createHmac, randomBytes, randomUUID } from 'node:crypto';
import type { Expression, Language, Scope } from './expression.ts';

export interface Moment {
  /** Milliseconds since 1970. */
  readonly time: number;
  /** Gives a secret that is the same on each attempt of this call, and on no other. */
  seed(): string;
}

/** Evaluation is synchronous, so one of these serves the process. */
let current: { readonly moment: Moment; readonly label: string; draws: number } | undefined;

/** Gives the time of the moment, if the expression that is being evaluated has one. */
export const timeOfMoment = (): number | undefined => current?.moment.time;

/** Gives 32 random bytes, which within a moment are the same on each attempt. */
export function drawBytes(): Buffer {
  if (!current) return randomBytes(32);
  const hmac = createHmac('sha256', current.moment.seed());
  return hmac.update(`${current.draws++}/${current.label}`).digest();
}

/** Gives a UUID of version 4, in the same way. */
export function drawUuid(): string {
  if (!current) return randomUUID();
  const hex = drawBytes().toString('hex');
  const variant = '89ab'[Number.parseInt(hex.charAt(32), 16) & 3];
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, `$1-$2-4$3-${variant}$4-$5`);
}

/** Makes the expressions of one step heed the moment of their message. Only durable flows pay for that. */
export function withMoments(language: Language): Language {
  const seen = new Map<string, number>();
  function heeding<T>(source: string, evaluate: Expression<T>): Expression<T> {
    const count = (seen.get(source) ?? 0) + 1;
    seen.set(source, count);
    const label = `${count}/${source}`;
    return (scope) => {
      const moment = (scope as Scope & { progress?: { moment?: Moment } }).progress?.moment;
      current = moment && { moment, label, draws: 0 };
      try {
        return evaluate(scope);
      } finally {
        current = undefined;
      }
    };
  }
  return {
    ...language,
    expression: (source, ...rest) => heeding(source, language.expression(source, ...rest)),
    condition: (source, ...rest) => heeding(source, language.condition(source, ...rest)),
  };
}
