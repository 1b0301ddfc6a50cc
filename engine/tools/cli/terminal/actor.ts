import type { Value } from '../../../core/value.ts';
import type { Storage } from '../../../storage/open.ts';

/** Names the user who runs a command, as far as the environment says. */
export const commandActor = () =>
  `command line (${process.env.SUDO_USER ?? process.env.USER ?? process.env.USERNAME ?? 'unknown user'})`;

/** Adds what a command is about to reveal or change to the audit log. */
export async function auditCommand(
  { database, keyring }: Pick<Storage, 'database' | 'keyring'>,
  action: string,
  details: Value,
): Promise<void> {
  const { appendEntry } = await import('../../../storage/audit/log.ts');
  const entry = { actor: commandActor(), action, subject: null, details };
  await appendEntry(database, keyring, entry, Date.now());
}
