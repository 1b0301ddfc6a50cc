import { parseDuration } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { timeIn } from '../../formats/time/read.ts';
import type { Expression } from '../expression/expression.ts';
import { converted } from './converted.ts';
import type { Option } from './option.ts';

/** Gives milliseconds. An expression's duration arrives as text in seconds, maybe negative. */
export function computedDuration(key: string, description: string): Option<Expression<number>> {
  return converted(description, (value) => {
    const text = typeof value === 'string' ? value : '';
    const length = parseDuration(text.replace(/^-/, '').replace(/^0\.000\d+s$/, '0s'));
    if (length !== undefined) return text.startsWith('-') ? 0 : length;
    throw new Failure('mapping', `\`${key}\` is not a duration, such as \`90s\` or \`3d\`.`);
  });
}

/** Gives milliseconds since 1970. */
export function computedTime(key: string, description: string): Option<Expression<number>> {
  return converted(description, (value) => {
    const time = typeof value === 'string' ? timeIn(value) : undefined;
    if (time) return time.getTime();
    throw new Failure('mapping', `\`${key}\` is not a time, such as \`2027-01-31T09:00:00Z\`.`);
  });
}
