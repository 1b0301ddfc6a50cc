import type { Keyring } from '../../core/keyring.ts';
import { registerSecret } from '../../core/scrub.ts';
import type { Settings } from '../../core/settings.ts';

/** Derived unless it is set, so that every process has the same one and none is stored. */
export function adminTokenOf(settings: Settings, keyring: Keyring): string {
  const token = settings.adminToken ?? keyring.derive('admin-token').toString('base64url');
  registerSecret(token);
  return token;
}
