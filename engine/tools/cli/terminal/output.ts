import type { Value } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';

export function printLine(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Writes a remark to standard error, so that it does not spoil what a program reads. */
export function printNote(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function printJson(value: Value): void {
  printLine(stringifyJson(value, 2));
}

export function printTable(head: readonly string[], rows: readonly (readonly string[])[]): void {
  const all = [head, ...rows];
  const widths = head.map((_, column) =>
    all.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  for (const row of all) {
    printLine(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
  }
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
