/** A header is bytes, and a URL in one is ASCII. Browsers percent-encode whatever else they find. */

export const URL_HEADERS = ['location', 'content-location', 'link', 'refresh'];

const BEYOND_ASCII = /[^\0-\x7f]+/g;

/** Text goes out as UTF-8, and Node gives a header that came in as one character for each byte. */
export function asciiUrl(url: string, encoding: 'utf8' | 'latin1' = 'utf8'): string {
  return url.replace(BEYOND_ASCII, (run) =>
    Buffer.from(run, encoding).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}
