/** A URL in a header has to be ASCII. Other characters are percent-encoded, as browsers do it. */

export const URL_HEADERS = ['location', 'content-location', 'link', 'refresh'];

const BEYOND_ASCII = /[^\0-\x7f]+/g;

/** Use `latin1` for a header that was received, since Node gives one character for each byte. */
export function asciiUrl(url: string, encoding: 'utf8' | 'latin1' = 'utf8'): string {
  return url.replace(BEYOND_ASCII, (run) =>
    Buffer.from(run, encoding).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}
