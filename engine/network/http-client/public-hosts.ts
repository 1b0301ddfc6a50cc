// Keeps a call whose host a message has chosen away from the network that the engine runs in.
import dns, { type LookupAddress } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import { Failure } from '../../core/failure.ts';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** IPv6 addresses outside this range have not been given out for use on the internet. */
const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
/** A gateway passes these on to the IPv4 address in their last four bytes. */
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');
/** RFC 6761 keeps these names for loopback, so no name server is asked about them. */
const LOCALHOST = /(?:^|\.)localhost\.?$/;
const QUERY = { timeout: 2000, tries: 2 };

/** Gives the IPv4 address for an IPv6 address that only stands for one. */
function destinationOf(written: string): Address {
  const address = ipaddr.process(written);
  const isTranslated = address instanceof ipaddr.IPv6 && address.match(NAT64);
  return isTranslated ? ipaddr.fromByteArray(address.toByteArray().slice(-4)) : address;
}

function kindOf(address: Address): string {
  const isUnassigned = address instanceof ipaddr.IPv6 && !address.match(GLOBAL_UNICAST);
  const range = address.range();
  return range === 'unicast' && isUnassigned ? 'reserved' : range;
}

/**
 * Gives a function that fails for an address which is neither public nor in one of the ranges. The
 * failure does not quote the address, because whoever chose the host may get to read it.
 */
export function addressCheck(allowedRanges: readonly string[]): (address: string) => void {
  const allowed = allowedRanges.map((range) =>
    ipaddr.parseCIDR(range.includes('/') ? range : `${range}/${isIP(range) === 6 ? 128 : 32}`),
  );
  return (written) => {
    const address = destinationOf(written);
    const kind = kindOf(address);
    if (kind === 'unicast') return;
    if (allowed.some((range) => range[0].kind() === address.kind() && address.match(range))) return;
    const remedy = 'An operator can allow its range with HTTP_ALLOWED_RANGES.';
    throw new Failure('unsafe', `The host has an address that is not public (${kind}). ${remedy}`);
  };
}

/** Gives the address that a URL's host is known to have without a name server. */
export function evidentAddress(hostname: string): string | undefined {
  const bare = hostname.replace(/^\[|\]$/g, '');
  if (isIP(bare)) return bare;
  return LOCALHOST.test(bare) ? '127.0.0.1' : undefined;
}

/**
 * Resolves names, and fails unless every address of the name passes the check.
 *
 * It asks the name servers itself. The system's resolver runs only two look-ups at a time in a
 * process, so one host whose name servers are silent would hold up every other connection.
 */
export function publicResolver(check: (address: string) => void) {
  const resolver = new dns.promises.Resolver(QUERY);
  resolver.setServers(dns.getServers());

  async function ask(name: string): Promise<string[]> {
    const answers = await Promise.allSettled([resolver.resolve4(name), resolver.resolve6(name)]);
    const found = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
    if (found.length > 0) return found;
    const { code = 'ENODATA' } =
      answers.find((answer) => answer.status === 'rejected')?.reason ?? {};
    const text = `The host's name cannot be resolved (${code}).`;
    throw new Failure('network', text, { kind: 'transient', unanswered: false });
  }

  async function resolve(hostname: string): Promise<LookupAddress[]> {
    const evident = evidentAddress(hostname);
    const addresses = evident ? [evident] : await ask(hostname);
    addresses.forEach(check);
    return addresses.map((address) => ({ address, family: isIP(address) }));
  }

  /** The socket dials the very addresses that were checked, so a name cannot change in between. */
  const lookup: LookupFunction = (hostname, _, callback) => {
    resolve(hostname).then(
      (addresses) => callback(null, addresses),
      (error) => callback(error, []),
    );
  };

  return { resolve, lookup, cancel: () => resolver.cancel() };
}
