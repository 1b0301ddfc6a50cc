import { Failure } from '../../core/failure.ts';
import { parseMediaType } from '../text/media-type.ts';
import { decodeStream } from '../text/text.ts';

const SIGNATURE_LENGTH = 8;
const SAVE_AS_CSV = 'Save the sheet as CSV, and send that.';
const UNPACK = 'Unpack it, and send the CSV file inside.';

/** The first bytes, in hexadecimal, of the kinds of file that people send in place of CSV. */
const SIGNATURES = [
  [
    '504b0304',
    'a spreadsheet (such as .xlsx or .ods) or a zip archive',
    'Save the sheet as CSV, or unpack the archive, and send the CSV file.',
  ],
  ['504b0506', 'an empty zip archive', 'Send the CSV file.'],
  ['d0cf11e0', 'an Excel spreadsheet (.xls, or one with a password)', SAVE_AS_CSV],
  [
    '1f8b',
    'a gzip archive',
    'Unpack it. Over HTTP, it can also be sent with `Content-Encoding: gzip`.',
  ],
  ['377abcaf', 'a 7z archive', UNPACK],
  ['526172211a07', 'a RAR archive', UNPACK],
  ['255044462d', 'a PDF document', 'Export the data as CSV.'],
] as const;

async function* refusingOtherFiles(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let start = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (start.length < SIGNATURE_LENGTH) {
      start = Buffer.concat([start, chunk.subarray(0, SIGNATURE_LENGTH)]);
      const hex = start.toString('hex');
      const [, kind, remedy] = SIGNATURES.find(([signature]) => hex.startsWith(signature)) ?? [];
      if (kind) throw new Failure('unsupported', `This is ${kind}, not CSV. ${remedy}`);
    }
    yield chunk;
  }
}

/** The text of an uploaded CSV file. Clients label CSV in many ways, so its bytes decide. */
export function uploadedText(
  chunks: AsyncIterable<Uint8Array>,
  contentType: string | undefined,
  assumed: string | undefined,
): AsyncIterable<string> {
  const media = parseMediaType(contentType);
  if (media?.type.startsWith('multipart/')) {
    throw new Failure(
      'unsupported',
      'This is a multipart form, not CSV. Send the file itself as the body, as ' +
        '`curl --data-binary` does.',
    );
  }
  const charset = media?.charset ?? assumed;
  return decodeStream(refusingOtherFiles(chunks), { charset, fallback: 'windows-1252' });
}
