import { builtInFunctions } from '../../../engine/components/functions/index.ts';
import { createLanguage } from '../../../engine/language/expression/language.ts';
import { createKeyring } from '../../../engine/storage/keys/keyring.ts';

const keyring = createKeyring('k'.repeat(32));
const host = { keyring: () => keyring, publicUrl: () => 'http://here', now: () => 1e12 };

export const language = createLanguage({
  functions: builtInFunctions,
  host,
  constants: { config: { apiKey: 'k' } },
});

export const evaluate = (source, payload = null) =>
  language.expression(source)({ payload, headers: {} });
