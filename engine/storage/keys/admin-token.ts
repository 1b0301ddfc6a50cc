import type { Keyring } from '../../core/keyring.ts';
import { registerSecret } from '../../core/scrub.ts';
import type { Settings } from '../../core/settings.ts';

/**
 * Unless it is set, the token is derived from the secret, so all processes agree without storing
 * it.
 */
export function adminTokenOf(settings: Settings, keyring: Keyring): string {
  const token = settings.adminToken ?? keyring.derive('admin-token').toString('base64url');
  registerSecret(token);
  return token;
}
