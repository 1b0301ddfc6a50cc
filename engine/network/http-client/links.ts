/** Matches a link's target or one parameter. A quoted value may hold `,`, `;` and `<`. */
const PART = /<([^<>]*)>|;\s*([\w*-]+)\s*(?:=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;,]*)))?/g;

/** The target, as written, of the first link with this relation in a `Link` header (RFC 8288). */
export function linkTo(relation: string, header: string): string | undefined {
  let target: string | undefined;
  for (const [, link, name, quoted, bare] of header.matchAll(PART)) {
    if (link !== undefined) target = link.trim();
    if (name?.toLowerCase() !== 'rel' || target === undefined) continue;
    if ((quoted ?? bare ?? '').toLowerCase().split(/\s+/).includes(relation)) return target;
    // Only a link's first `rel` counts.
    target = undefined;
  }
  return undefined;
}
