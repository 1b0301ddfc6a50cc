import { X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { describeError } from '../core/failure.ts';
import * as option from '../language/options/index.ts';
import { readText } from '../language/yaml/source.ts';
import type { Tls } from '../network/http-client/pools.ts';

/** A blank value counts as absent. Errors never quote the value, as it may be a private key. */
export const pem = (description: string) =>
  option
    .text(`${description} PEM text, or the path of such a file from the project's folder.`)
    .refine((written, { reader, refuse }) => {
      if (!written.trim() || !reader.component.active) return undefined;
      if (written.includes('-----BEGIN')) return written.replaceAll('\\n', '\n');
      try {
        return readText(resolve(reader.project.directory, written.trim()));
      } catch {
        const message = 'This is neither PEM text nor the path of a file that can be read.';
        return refuse({ code: 'unknown-file', message, remedy: 'PEM starts with `-----BEGIN`.' });
      }
    });

export const tls = option
  .object('For a private authority, or a server that asks who is calling.', {
    ca: pem("The authorities to trust, in place of the system's.").optional(),
    cert: pem('The client certificate.').optional(),
    key: pem('Its private key.').optional(),
    passphrase: option.secret('That of the key.').optional(),
  })
  .refine((read, { refuse }): Tls => {
    if (!read.cert !== !read.key) {
      refuse({
        code: 'missing-key',
        message: '`cert` and `key` go together.',
        remedy: 'Give both.',
      });
    }
    try {
      if (read.ca) new X509Certificate(read.ca);
      if (read.cert) createSecureContext(read);
      return read;
    } catch (error) {
      const message = `The certificates cannot be used: ${describeError(error)}.`;
      return refuse({
        code: 'invalid-value',
        message,
        remedy: 'Check that they are whole, and a pair.',
      });
    }
  })
  .default({});
