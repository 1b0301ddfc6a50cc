export interface MediaType {
  /** In lower case, such as `application/json`. */
  readonly type: string;
  /** In lower case. */
  readonly charset: string | undefined;
}

export type Format = 'json' | 'form' | 'csv' | 'text';

const essence = /^\s*([\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+)\s*(?:;|$)/;
const parameter = /;\s*([^\s;=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g;

const formats = new Map<string, Format>([
  ['application/json', 'json'],
  ['text/json', 'json'],
  ['application/x-www-form-urlencoded', 'form'],
  ['text/csv', 'csv'],
  ['application/csv', 'csv'],
  ['text/tab-separated-values', 'csv'],
]);

/** Reads a `Content-Type` header. Gives nothing if it is absent or names no type. */
export function parseMediaType(header: string | undefined): MediaType | undefined {
  const type = essence.exec(header ?? '')?.[1]?.toLowerCase();
  if (header === undefined || type === undefined) return undefined;
  if (header.includes(';')) {
    for (const [, name, quoted, bare] of header.matchAll(parameter)) {
      if (name?.toLowerCase() !== 'charset') continue;
      return { type, charset: (quoted ?? bare)?.toLowerCase() || undefined };
    }
  }
  return { type, charset: undefined };
}

export function formatOf(type: string): Format | undefined {
  const name = type.toLowerCase();
  if (name.endsWith('+json')) return 'json';
  return formats.get(name) ?? (name.startsWith('text/') ? 'text' : undefined);
}
