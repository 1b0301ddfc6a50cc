import pg from 'pg';
import { parseTime } from '../../../core/time.ts';
import { narrowed } from '../../../core/value.ts';
import { parseJson } from '../../../formats/json/json.ts';

const { builtins } = pg.types;
const readTime = (text: string) => parseTime(text, 'time') ?? text;

/** Every type is read as a message would hold it, with no digit lost and in no local time zone. */
const readers = new Map<number, (text: string) => unknown>([
  [builtins.INT8, (text) => narrowed(BigInt(text))],
  [builtins.NUMERIC, readNumeric],
  [builtins.JSON, (text) => parseJson(text)],
  [builtins.JSONB, (text) => parseJson(text)],
  [builtins.TIMESTAMP, readTime],
  [builtins.TIMESTAMPTZ, readTime],
  [builtins.DATE, String],
  [builtins.INTERVAL, String],
]);

function readNumeric(text: string): unknown {
  if (/^-?\d+$/.test(text)) return narrowed(BigInt(text));
  return String(Number(text)) === text.replace(/\.?0*$/, '') ? Number(text) : text;
}

const getTypeParser = (type: number) => readers.get(type) ?? pg.types.getTypeParser(type);

export const types = { getTypeParser } as pg.CustomTypesConfig;
