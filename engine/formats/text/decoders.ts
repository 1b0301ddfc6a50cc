import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { Failure } from '../../core/failure.ts';

/** How much of one line is kept back while its charset is undecided. */
const LONGEST_HELD = 64 * 1024;
const BEYOND_ASCII = /[\x80-\xff]+/g;
/** Pairs such as `É’` and `ß–` in Windows-1252 are also valid UTF-8, so they decide nothing. */
const VALID_IN_BOTH = /^[\xc8-\xcb\xd2-\xd6\xda-\xdf][\x85\x91-\x97\xa0\xab\xbb]$/;
const [LF, CR] = [0x0a, 0x0d];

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

const REMEDY = 'Save it as UTF-8, or name its charset in the content type or with `charset`.';

const mixedCharsets = (cause: string) =>
  new Failure('malformed', `${cause}, so the file has no one charset. ${REMEDY}`);

export function countLineEnds(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) count++;
  }
  return count;
}

/**
 * Decodes CSV, which spreadsheets save as UTF-8 or as Windows-1252 without saying which.
 *
 * The decoder is undecided while the text is ASCII, and the first other line decides for the whole
 * file. If a later line disagrees, either charset would garble a part of the file, so the file is
 * refused. An unfinished line is held back, so that each line is judged whole.
 */
export function utf8OrWindows1252(): Decoder {
  let held: Buffer[] = [];
  let heldLength = 0;
  let first: { isUnicode: boolean; line: number } | undefined;
  let [line, endedInReturn] = [1, false];

  function decide(isUnicode: boolean, at: number): void {
    first ??= { isUnicode, line: at };
    if (first.isUnicode === isUnicode) return;
    const [unicode, other] = isUnicode ? [at, first.line] : [first.line, at];
    throw mixedCharsets(`Line ${unicode} is UTF-8 and line ${other} is not`);
  }

  function check(lines: readonly string[]): void {
    let undecided: number | undefined;
    for (const [at, text] of lines.entries()) {
      const runs = text.match(BEYOND_ASCII) ?? [];
      const valid = runs.filter((run) => isUtf8(Buffer.from(run, 'latin1')));
      if (runs.length === 0) continue;
      if (runs.every((run) => VALID_IN_BOTH.test(run))) undecided ??= line + at;
      else if (valid.length === runs.length) decide(true, line + at);
      else if (valid.length * 2 <= runs.length) decide(false, line + at);
      else throw mixedCharsets(`Only a part of line ${line + at} is UTF-8`);
    }
    if (!first && undecided) decide(true, undecided);
  }

  function decode(bytes: Buffer): string {
    if (bytes.length === 0) return '';
    const own = endedInReturn && bytes[0] === LF ? bytes.subarray(1) : bytes;
    endedInReturn = bytes.at(-1) === CR;
    const isAsExpected = isAscii(own) || (first?.isUnicode && isUtf8(own));
    if (!isAsExpected) check(own.toString('latin1').split(/\r\n?|\n/));
    line += countLineEnds(own);
    return first?.isUnicode === false
      ? legacyDecoder('windows-1252').write(bytes)
      : bytes.toString();
  }

  function release(last: Buffer, rest: Buffer): string {
    const bytes = Buffer.concat([...held, last]);
    held = [rest];
    heldLength = rest.length;
    return decode(bytes);
  }

  return {
    write(bytes) {
      let cut = Math.max(bytes.lastIndexOf('\n'), bytes.lastIndexOf('\r')) + 1;
      if (cut === 0 && heldLength > LONGEST_HELD) {
        // The cut comes before the last byte that starts a character, so that none is cut in two.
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
    `The text is not valid ${charset}${place}: it is cut short, or in another charset. ${REMEDY}`,
  );
}
