import type { FunctionDeclaration } from '../../language/expression/expression.ts';

function addMonths(time: Date, months: number): Date {
  const result = new Date(time);
  result.setUTCMonth(time.getUTCMonth() + months);
  if (result.getUTCDate() !== time.getUTCDate()) result.setUTCDate(0);
  return result;
}

export const timeFunctions: readonly FunctionDeclaration[] = [
  {
    signature: 'now(): timestamp',
    description: 'The time now. In a message it becomes ISO 8601 text in UTC.',
    example: "now() > now() - duration('1h')",
    build: (host) => () => new Date(host.now()),
  },
  {
    signature: 'addDays(timestamp, int): timestamp',
    description: 'So many days later, or earlier if the number is negative.',
    example: "addDays('2026-03-01T00:00:00Z', -1) == timestamp('2026-02-28T00:00:00Z')",
    build: () => (time: Date, days: number) => new Date(time.getTime() + days * 86_400_000),
  },
  {
    signature: 'addMonths(timestamp, int): timestamp',
    description: 'So many calendar months later, in UTC; in a shorter month, on its last day.',
    example: "addMonths('2026-01-31T12:00:00Z', 1) == timestamp('2026-02-28T12:00:00Z')",
    build: () => addMonths,
  },
  {
    signature: 'unixSeconds(timestamp): int',
    description: 'Whole seconds since 1970.',
    example: "unixSeconds('1970-01-01T00:01:00Z') == 60",
    build: () => (time: Date) => BigInt(Math.floor(time.getTime() / 1000)),
  },
];
