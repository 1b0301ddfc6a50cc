import { createHash } from 'node:crypto';
import { Failure } from '../../../core/failure.ts';
import type { Value } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import { nextPointer, type Page, type Paging, type Pointer } from './paginate.ts';

interface Fetched extends Omit<Page, 'items'> {
  /** Whether an earlier try for this page may have been served, and its answer lost. */
  readonly mayBeRepeat: boolean;
}

/** Fetches a page. It gives undefined for an accepted status that is not 2xx, such as 404. */
export type FetchPage = (pointer: Pointer, number: number) => Promise<Fetched | undefined>;

const digestOf = (value: unknown) =>
  createHash('sha256')
    .update(stringifyJson(value as Value))
    .digest('base64');

const endless = (cause: string) => new Failure('malformed', `${cause}, so paging would never end.`);

function skipped(number: number): Failure {
  const cause = `The answer for page ${number} was lost, and the service moves its cursor on by itself`;
  return new Failure('network', `${cause}, so items may have been skipped.`, { kind: 'transient' });
}

/**
 * Yields the items of each page, and fetches the next page only when it is asked for.
 *
 * A service can make paging skip items or go on for ever, and neither may pass for success. The
 * loop's state is the pointer to the next page, with a hash of each pointer and page so far. A
 * repeated pointer alone is no fault, because a service that keeps the position itself gives the
 * same cursor each time. So paging ends in one of three ways:
 * - It is complete when no pointer follows, or when a cursor stays the same on an empty page.
 * - It fails permanently when items repeat, a named page is missing or `maxPages` is passed.
 * - It fails as transient when an answer was lost while the service kept the position.
 */
export async function* pagesOf(
  paging: Paging,
  fetchPage: FetchPage,
): AsyncGenerator<readonly Value[]> {
  const isCounted = paging.first.parameter !== undefined;
  const [seenPointers, seenContents] = [new Set<string>(), new Set<string>()];
  let lastContent = '';
  let pointer: Pointer | undefined = paging.first;
  for (let number = 1; pointer; number++) {
    if (number > paging.maxPages) {
      throw new Failure('too-large', `The list goes on beyond \`maxPages\`, ${paging.maxPages}.`);
    }
    const current = digestOf(pointer);
    const isRevisit = seenPointers.has(current);
    seenPointers.add(current);

    const fetched = await fetchPage(pointer, number);
    if (!fetched && number === 1) return;
    // A service may refuse a number past its last page, but not a page that it linked to itself.
    if (!fetched && isCounted) return;
    if (!fetched) throw new Failure('http-status', `Page ${number} was named, and then not given.`);
    if (typeof fetched.body === 'string') {
      const remedy = 'If it is XML, add `responseFormat: xml`.';
      throw new Failure('malformed', `Page ${number} is not JSON. ${remedy}`);
    }
    const items = paging.items(fetched, paging.itemsOptional);
    const content = digestOf(items);
    pointer = nextPointer(paging, { ...fetched, items }, pointer);
    const next = pointer && digestOf(pointer);

    if (fetched.mayBeRepeat && (isRevisit || next === current)) throw skipped(number);
    if (items.length === 0 && next === current && !paging.more) return;
    // A page number or offset never repeats, so only equal items show that a service ignores it.
    if (isCounted && items.length > 0 && content === lastContent) {
      throw endless(`Page ${number} repeats the one before`);
    }
    const leadsBack = next !== undefined && seenPointers.has(next);
    if (seenContents.has(content) && (leadsBack || (isRevisit && items.length > 0))) {
      throw endless(`Page ${number} repeats an earlier one`);
    }
    seenContents.add(content);
    lastContent = content;
    yield items;
  }
}
