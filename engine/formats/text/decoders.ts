import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { Failure } from '../../core/failure.ts';

/** How much of one line is kept back while its charset is undecided. */
const LONGEST_HELD = 64 * 1024;
const BEYOND_ASCII = /[\x80-\xff]+/g;

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

export function createDecoder(encoding: string): Decoder {
  if (encoding === 'utf8') return unicodeDecoder('UTF-8');
  if (encoding === 'utf16le') return unicodeDecoder('UTF-16LE');
  if (encoding === 'utf16be') return unicodeDecoder('UTF-16BE');
  return legacyDecoder(encoding);
}

function unicodeDecoder(label: string): Decoder {
  const decoder = new TextDecoder(label, { fatal: true });
  function decode(bytes?: Buffer): string {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw notValid(label);
    }
  }
  return { write: decode, end: decode };
}

let iconvLite: typeof import('iconv-lite') | undefined;

/** Node 20's own TextDecoder reads Windows-1252 as Latin-1, which loses € and curly quotes. */
function loadIconv(): typeof import('iconv-lite') {
  iconvLite ??= createRequire(import.meta.url)('iconv-lite') as typeof import('iconv-lite');
  return iconvLite;
}

function legacyDecoder(encoding: string): Decoder {
  const iconv = loadIconv();
  const shown = encoding.slice(0, 40);
  // The library also takes these, which are ways to write bytes as text and not charsets.
  if (/^(?:base64|hex|binary|internal)$/.test(encoding) || !iconv.encodingExists(encoding)) {
    throw new Failure('unsupported', `The charset "${shown}" is not known. Use UTF-8.`);
  }
  const decoder = iconv.getDecoder(encoding);
  function checked(text = ''): string {
    if (text.includes('\ufffd')) throw notValid(shown);
    return text;
  }
  return { write: (bytes) => checked(decoder.write(bytes)), end: () => checked(decoder.end()) };
}

/**
 * Decides for each line, because files are joined from several sources and edited with several
 * programs. A line of Windows-1252 with more than ASCII in it is hardly ever valid UTF-8.
 */
export function utf8Or(fallback: 'windows-1252'): Decoder {
  let held: Buffer[] = [];
  let heldLength = 0;

  function decodeRun(run: string): string {
    const bytes = Buffer.from(run, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : loadIconv().decode(bytes, fallback);
  }

  /** A stray byte in a line that is mostly UTF-8 must not garble the rest of it. */
  function decodeLine(line: string): string {
    const runs = line.match(BEYOND_ASCII) ?? [];
    const valid = runs.filter((run) => isUtf8(Buffer.from(run, 'latin1')));
    return valid.length * 2 > runs.length ? line.replace(BEYOND_ASCII, decodeRun) : decodeRun(line);
  }

  function release(last: Buffer, rest: Buffer): string {
    const bytes = Buffer.concat([...held, last]);
    held = [rest];
    heldLength = rest.length;
    if (isUtf8(bytes)) return bytes.toString();
    return bytes.toString('latin1').replace(/[^\r\n]+/g, decodeLine);
  }

  return {
    write(bytes) {
      let cut = Math.max(bytes.lastIndexOf('\n'), bytes.lastIndexOf('\r')) + 1;
      if (cut === 0 && heldLength > LONGEST_HELD) {
        // Before the last byte that starts a character, so that none is cut in two.
        const start = bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80);
        if (start >= 0) return release(bytes.subarray(0, start), bytes.subarray(start));
        if (heldLength > 2 * LONGEST_HELD) cut = bytes.length;
      }
      if (cut > 0) return release(bytes.subarray(0, cut), bytes.subarray(cut));
      held.push(bytes);
      heldLength += bytes.length;
      return '';
    },
    end: () => release(Buffer.alloc(0), Buffer.alloc(0)),
  };
}

export function notValid(charset: string, line?: number): Failure {
  const place = line === undefined ? '' : ` at line ${line}`;
  return new Failure(
    'malformed',
    `The text is not valid ${charset}${place}: it is cut short, or in another charset. ` +
      'Save it as UTF-8, or declare its charset.',
  );
}
