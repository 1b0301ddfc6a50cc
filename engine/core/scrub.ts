const MAX_LENGTH = 2000;
/** Shorter values, such as `demo`, are ordinary words: masking them would garble every text. */
const MIN_SECRET_LENGTH = 6;
const MASK = '***';

const urlCredentials = /(?<=:\/\/)[^\s/]{1,512}@/g;
const address =
  /[^\s"<>(),;:/=@?&`]{1,128}(?:@|%40)[\p{L}\p{N}-]{1,63}(?:\.[\p{L}\p{N}-]{1,63})+/gu;
const controlCharacters = /[^\P{Cc}\n]/gu;

const secrets = new Set<string>();

/** From now on this value is masked wherever it turns up in an error text or a log line. */
export function registerSecret(value: string): void {
  if (value.length < MIN_SECRET_LENGTH) return;
  secrets.add(value);
  secrets.add(encodeURIComponent(value.toWellFormed()));
}

/** Clears the registered secrets, before the process goes on to run another project. */
export function forgetSecrets(): void {
  secrets.clear();
}

/** Masks registered secrets and credentials in URLs, and changes nothing else. */
export function maskSecrets(text: string): string {
  let masked = text;
  for (const secret of secrets) masked = masked.replaceAll(secret, MASK);
  return masked.replace(urlCredentials, `${MASK}@`);
}

/** Makes a text fit to log and to store: bounded, with no secret, mail address or NUL. */
export function scrub(text: string): string {
  // Mask before the final cut, so that the cut cannot leave half a secret unrecognised.
  const masked = maskSecrets(text.slice(0, 2 * MAX_LENGTH))
    .replace(address, (found) => (found.startsWith(`${MASK}@`) ? found : '[address]'))
    .replace(controlCharacters, ' ');
  return (masked.length > MAX_LENGTH ? `${masked.slice(0, MAX_LENGTH)}…` : masked).toWellFormed();
}
