import type { DiagramNode } from '../../../diagram/diagram.ts';
import { type Fragment, type Markup, markup } from '../../../diagram/markup.ts';
import { type DiagramPart, partId } from '../../../diagram/parts.ts';
import { address, pathText } from '../frame/parts.ts';
import { rankOf, type StatusOf } from './picture.ts';

const MAX_NAMED = 3;

export const partAddress = (part: DiagramPart) => `${address('./', { part: partId(part) })}#graph`;

function namesOf(nodes: readonly DiagramNode[]): string {
  const named = nodes.slice(0, MAX_NAMED).map(({ name }) => name);
  const more = nodes.length - named.length;
  return `${named.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

function tile(part: DiagramPart, open: DiagramPart | undefined, statusOf: StatusOf): Markup {
  const { nodes, name } = part;
  const marks = (['failing', 'held'] as const)
    .map((state) => ({ state, marked: nodes.filter((node) => statusOf(node).state === state) }))
    .filter(({ marked }) => marked.length > 0);
  const size = `${nodes.length} ${nodes[0]?.kind}${nodes.length > 1 ? 's' : ''}`;
  const lines = marks.map(({ state, marked }) => `${state}: ${namesOf(marked)}`);
  const current = part === open && markup` aria-current="true"`;
  return markup`<li><a href="${partAddress(part)}" class="${marks[0]?.state}"${current}>
    ${pathText(marks.length > 0 ? partId(part) : name)}
    ${(marks.length > 0 ? lines : [size]).map((line) => markup`<small>${line}</small>`)}</a></li>`;
}

/** Lists the parts as links: those with a failing or held node, and the others by folder. */
export function listParts(
  parts: readonly DiagramPart[],
  open: DiagramPart | undefined,
  statusOf: StatusOf,
): { readonly marked: Fragment; readonly others: Fragment } {
  function group(heading: Fragment, members: readonly DiagramPart[]): Fragment {
    const tiles = members.map((part) => tile(part, open, statusOf));
    return tiles.length > 0 && markup`<h3>${heading}</h3><ul class="graph-parts">${tiles}</ul>`;
  }
  const marked = parts
    .filter(({ nodes }) => nodes.some((node) => statusOf(node).state !== 'well'))
    .sort((a, b) => rankOf(a.nodes, statusOf) - rankOf(b.nodes, statusOf));
  const others = parts.filter((part) => !marked.includes(part));
  const folders = [...new Set(others.map(({ folder }) => folder))].map((folder) =>
    group(
      folder ? markup`Flows in ${pathText(folder)}` : 'Channels, providers and connections',
      others.filter((part) => part.folder === folder),
    ),
  );
  return {
    marked:
      marked.length > 0 &&
      markup`<div id="marked-parts">${group('Parts that are failing or held', marked)}</div>`,
    others: others.length > 0 && markup`<div id="other-parts">${folders}</div>`,
  };
}
