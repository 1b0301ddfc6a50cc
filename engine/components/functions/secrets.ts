import { createHash, createHmac } from 'node:crypto';
import type { Value, ValueMap } from '../../core/value.ts';
import { canonicalJson, stringifyJson } from '../../formats/json/json.ts';
import { sealText, unsealText } from '../../formats/sealed-text.ts';
import type { FunctionDeclaration } from '../../language/expression/expression.ts';
import { drawBytes, drawUuid } from '../../language/expression/moment.ts';

const digest = (algorithm: string) => () => (bytes: Buffer) =>
  createHash(algorithm).update(bytes).digest('hex');

function jwt(claims: ValueMap, key: Buffer, header: ValueMap = {}): string {
  const signed = [{ ...header, alg: 'HS256', typ: 'JWT' }, claims]
    .map((part) => Buffer.from(stringifyJson(part)).toString('base64url'))
    .join('.');
  return `${signed}.${createHmac('sha256', key).update(signed).digest('base64url')}`;
}

export const secretFunctions: readonly FunctionDeclaration[] = [
  {
    signature: 'keyedHash(dyn): string',
    description: 'An HMAC under `ENGINE_SECRET`: finds a value again without storing it.',
    example: "keyedHash('a') == keyedHash('a') && keyedHash('a') != keyedHash(['a'])",
    build: (host) => (value: Value) => host.keyring().hash(canonicalJson(value)),
  },
  {
    signature: 'seal(dyn): string',
    description: 'Encrypted under `ENGINE_SECRET` with AES-256-GCM, as text.',
    example: "seal('a') != seal('a')",
    build: (host) => (value: Value) => sealText(host.keyring(), value),
  },
  {
    signature: 'unseal(string): dyn',
    description: 'The value that was sealed.',
    example: 'unseal(seal([1])) == [1]',
    build: (host) => (text: string) => unsealText(host.keyring(), text),
  },
  {
    signature: 'md5(bytes): string',
    description: 'The MD5 of text or bytes, in hexadecimal.',
    example: "md5('a') == '0cc175b9c0f1b6a831c399e269772661'",
    build: digest('md5'),
  },
  {
    signature: 'sha256(bytes): string',
    description: 'The SHA-256 of text or bytes, in hexadecimal.',
    example: "sha256('a').startsWith('ca978112')",
    build: digest('sha256'),
  },
  {
    signature: 'hmacSha256(bytes, bytes): string',
    description: 'The HMAC-SHA256 of the first under the key that is second, in hexadecimal.',
    example: "hmacSha256('what do ya want for nothing?', 'Jefe').startsWith('5bdcc146')",
    build: () => (bytes: Buffer, key: Buffer) =>
      createHmac('sha256', key).update(bytes).digest('hex'),
  },
  {
    signature: 'jwt(map, bytes): string',
    description: 'A JSON Web Token with these claims, signed with HS256.',
    example: "jwt({'aud': 'api'}, 'key').startsWith('eyJ')",
    build: () => jwt,
  },
  {
    signature: 'jwt(map, bytes, map): string',
    description: 'The same, with more fields in its header.',
    example: "jwt({'aud': 'api'}, fromHex('00ff'), {'kid': '1'}).startsWith('eyJ')",
    build: () => jwt,
  },
  {
    signature: 'uuid(): string',
    description:
      'A random UUID. Outside a durable flow it differs on each attempt, where `id` does not.',
    example: 'size(uuid()) == 36',
    build: () => drawUuid,
  },
  {
    signature: 'randomToken(): string',
    description: '256 random bits, as text that is safe in a URL.',
    example: 'size(randomToken()) == 43',
    build: () => () => drawBytes().toString('base64url'),
  },
];
