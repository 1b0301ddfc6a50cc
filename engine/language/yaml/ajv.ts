import { createRequire } from 'node:module';
import type { Ajv, Options } from 'ajv';

const require = createRequire(import.meta.url);

/** Creates an ajv that compiles quickly. Checks against the meta-schema would slow every start. */
export function createAjv(options: Options, draft: '7' | '2019' | '2020' = '7'): Ajv {
  // An import would have Node scan ajv's CommonJS for its exports before running it.
  const Compiler: typeof Ajv = require(draft === '7' ? 'ajv' : `ajv/dist/${draft}.js`);
  return new Compiler({
    verbose: true,
    ownProperties: true,
    validateSchema: false,
    code: { optimize: false },
    ...options,
  });
}

export function withFormats(ajv: Ajv): Ajv {
  const formats: typeof import('ajv-formats').default = require('ajv-formats');
  return formats.default(ajv);
}

/** Splits a JSON Pointer, such as the `instancePath` of an error, into its keys. */
export function pointerKeys(pointer: string, decode = (key: string) => key): string[] {
  const keys = pointer.split('/').slice(1);
  return keys.map((key) => decode(key).replaceAll('~1', '/').replaceAll('~0', '~'));
}
