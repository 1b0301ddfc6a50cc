import { createHash } from 'node:crypto';
import { Failure } from '../../../core/failure.ts';
import type { Value } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import { nextPointer, type Page, type Paging, type Pointer } from './paginate.ts';

/** Gives nothing for a status that is accepted, and is no success. */
export type FetchPage = (
  pointer: Pointer,
  number: number,
) => Promise<Omit<Page, 'items'> | undefined>;

const digestOf = (value: unknown) =>
  createHash('sha256')
    .update(stringifyJson(value as Value))
    .digest('base64');

const endless = (cause: string) => new Failure('malformed', `${cause}, so paging would never end.`);

/** The items of each page. The next is fetched only when it is asked for. */
export async function* pagesOf(
  paging: Paging,
  fetchPage: FetchPage,
): AsyncGenerator<readonly Value[]> {
  const visited = new Set<string>();
  let lastItems = '';
  let pointer: Pointer | undefined = paging.first;
  for (let number = 1; pointer; number++) {
    const place = digestOf(pointer);
    if (visited.has(place)) throw endless(`Page ${number - 1} points to one that came before`);
    visited.add(place);
    if (number > paging.maxPages) {
      throw new Failure('too-large', `The list goes on beyond \`maxPages\`, ${paging.maxPages}.`);
    }

    const fetched = await fetchPage(pointer, number);
    if (!fetched && number === 1) return;
    // A service may refuse a number past its last page, but not a page that it has named itself.
    if (!fetched && paging.first.parameter) return;
    if (!fetched) throw new Failure('http-status', `Page ${number} was named, and then not given.`);
    if (typeof fetched.body === 'string')
      throw new Failure('malformed', `Page ${number} is not JSON.`);
    const items = paging.items(fetched.body);
    // Our own count never repeats, so only this shows a service that ignores it.
    const content = paging.first.parameter && items.length > 0 ? digestOf(items) : '';
    if (content && content === lastItems) throw endless(`Page ${number} repeats the one before`);
    lastItems = content;
    pointer = nextPointer(paging, { ...fetched, items }, pointer);
    yield items;
  }
}
