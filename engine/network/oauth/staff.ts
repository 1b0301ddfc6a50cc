import { Failure, toFailure } from '../../core/failure.ts';
import type { StaffSettings } from '../../core/settings.ts';
import { member, type ValueMap } from '../../core/value.ts';
import type { RefusalLog } from '../../storage/audit/refusals.ts';
import { type OpenIdClient, verificationOf, verifiedEmail } from './openid.ts';

export type StaffMember = { readonly name: string; readonly role: 'operator' | 'viewer' };

export function staffClient(staff: StaffSettings | undefined): OpenIdClient | undefined {
  if (!staff?.staffIssuer || !staff.staffClientId) return undefined;
  const { staffIssuer: issuer, staffClientId: clientId, staffClientSecret, staffScope } = staff;
  const usesGroups = [...staff.operators, ...staff.viewers].some((rule) =>
    rule.startsWith('group:'),
  );
  const groupsClaim = usesGroups ? staff.staffGroupsClaim : undefined;
  return { issuer, clientId, clientSecret: staffClientSecret, scope: staffScope, groupsClaim };
}

/** Folds only ASCII letters, because Unicode's rules can make two different addresses equal. */
const lower = (text: string) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** Gives a handler that records a failed sign-in and throws it on. An outage is no refusal. */
export function noteFailedSignIn(refusals: RefusalLog | undefined, place: string) {
  return (error: unknown): never => {
    if (toFailure(error).code === 'unauthorized')
      refusals?.record({ reason: 'openid-failed', place });
    throw error;
  };
}

/** Finds the person's role by the rules for staff. If none names them, it records that and fails. */
export function admitStaff(
  claims: ValueMap,
  staff: StaffSettings,
  refusals: RefusalLog | undefined,
  place: string,
): StaffMember {
  const email = verifiedEmail(claims);
  const address = lower(email ?? '');
  const groups = [claims[staff.staffGroupsClaim]].flat();
  function names(rule: string): boolean {
    if (rule.startsWith('group:')) return groups.includes(rule.slice('group:'.length));
    return lower(rule) === (rule.startsWith('@') ? address.slice(address.indexOf('@')) : address);
  }
  const name = email ?? `subject ${claims.sub}`;
  if (staff.operators.some(names)) return { name, role: 'operator' };
  if (staff.viewers.some(names)) return { name, role: 'viewer' };
  refusals?.record({ reason: 'not-staff', place, actor: name });
  const isSilent = claims.email !== undefined && verificationOf(claims) === undefined;
  const causes = [
    'This account is not among the staff.',
    email === null && 'Its address is not verified, so only its groups count.',
    isSilent && 'The issuer sent neither `email_verified` nor `xms_edov`.',
    member(claims._claim_names, staff.staffGroupsClaim) !== undefined &&
      'The issuer left its groups out, since it has too many.',
  ];
  throw new Failure('forbidden', causes.filter(Boolean).join(' '), { respondWith: 403 });
}
