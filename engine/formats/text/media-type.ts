export interface MediaType {
  /** In lower case, such as `application/json`. */
  readonly type: string;
  /** In lower case. */
  readonly charset: string | undefined;
  readonly boundary?: string;
}

export type MediaFormat = 'json' | 'form' | 'csv' | 'text' | 'xml' | 'ndjson' | 'multipart';

const essence = /^\s*([\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+)\s*(?:;|$)/;
const parameter = /;\s*([^\s;=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g;

const formats = new Map<string, MediaFormat>([
  ['application/json', 'json'],
  ['text/json', 'json'],
  ['application/x-www-form-urlencoded', 'form'],
  ['application/xml', 'xml'],
  ['text/xml', 'xml'],
  ['application/x-ndjson', 'ndjson'],
  ['application/ndjson', 'ndjson'],
  ['application/jsonl', 'ndjson'],
  ['application/x-jsonlines', 'ndjson'],
  ['multipart/form-data', 'multipart'],
  ['text/csv', 'csv'],
  ['application/csv', 'csv'],
  ['text/tab-separated-values', 'csv'],
]);

/** Reads a `Content-Type` header. Gives nothing if it is absent or names no type. */
export function parseMediaType(header: string | undefined): MediaType | undefined {
  const type = essence.exec(header ?? '')?.[1]?.toLowerCase();
  if (header === undefined || type === undefined) return undefined;
  const given = new Map(
    [...header.matchAll(parameter)]
      .map(([, name = '', quoted, bare]) => [name.toLowerCase(), quoted ?? bare] as const)
      .reverse(),
  );
  return {
    type,
    charset: given.get('charset')?.toLowerCase() || undefined,
    boundary: given.get('boundary'),
  };
}

/** The format in which a body of this media type is read, if the engine knows one. */
export function formatOf(type: string): MediaFormat | undefined {
  const name = type.toLowerCase();
  if (name.endsWith('+json')) return 'json';
  if (name.endsWith('+xml')) return 'xml';
  return formats.get(name) ?? (name.startsWith('text/') ? 'text' : undefined);
}
