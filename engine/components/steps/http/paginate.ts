import { Failure } from '../../../core/failure.ts';
import { describeType, isList, isMap, type Value } from '../../../core/value.ts';
import * as option from '../../../kit/options.ts';
import { compilePath } from '../../../language/jsonpath/compile.ts';
import type { ReadFields } from '../../../language/options/collections.ts';
import type { Path } from '../../../language/options/expressions.ts';
import { linkTo } from '../../../platform/http-client/links.ts';

export interface Page {
  readonly body: Value;
  readonly items: readonly Value[];
  /** Its `Link` header. */
  readonly links: string;
}

/** A value that the request carries. */
export interface Parameter {
  readonly in: 'query' | 'json' | 'form';
  readonly name: string;
  readonly value: Value;
}

/** How a page is asked for. */
export interface Pointer {
  readonly link?: string;
  readonly parameter?: Parameter;
}

export interface Paging extends ReadFields<typeof everyType> {
  readonly first: Pointer;
  /** Where the parameter goes, if there is one. */
  readonly in?: Parameter['in'];
  /** Nothing after the last page. */
  after(page: Page, pointer: Pointer): Pointer | undefined;
}

const EACH = /(?:\[\s*\*\s*\]|(?<!\.)\.\*)$/;
const SEVERAL = /[*?:]|\.\./;

/** An answer of another shape, such as an error inside a 200, must not pass for an empty page. */
function itemFinder({ source, select }: Path): (body: Value) => readonly Value[] {
  const holder = source.replace(EACH, '');
  if (SEVERAL.test(holder.replace(/'[^']*'|"[^"]*"/g, ''))) return select;
  const findHolder = compilePath(holder) as Path['select'];
  return (body) => {
    const [found] = body === null ? [null] : findHolder(body);
    if (found === null) return [];
    if (isList(found)) return found;
    if (isMap(found) && holder !== source) return select(body);
    const what = found === undefined ? 'nothing' : describeType(found);
    throw new Failure('mapping', `A page has ${what} at \`${holder}\`, where its items should be.`);
  };
}

const everyType = {
  items: option.path('The items of a page, such as `$.data[*]`.').refine(itemFinder),
  more: option.path('Where a page says, with true or false, whether another follows.').optional(),
  maxPages: option
    .integer('The call fails if there are more.', { minimum: 1, maximum: 1_000_000 })
    .default(1000),
  maxSize: option.size('The most that `into` takes from all pages, as JSON.').default('64MiB'),
};

const carried = {
  param: option.text('The name under which the request carries it. In `json`, dots nest.'),
  in: option.choice('Where the request carries it.', ['query', 'json', 'form']).default('query'),
};

const counted = (start: number) => ({
  ...everyType,
  ...carried,
  start: option.integer('That of the first page.', { minimum: 0 }).default(start),
  size: option
    .integer('The items of a full page, so that one with fewer is the last.', { minimum: 1 })
    .optional(),
});

/** Services end a list in all of these ways. */
function valueAt({ select }: Path, body: Value): Value | undefined {
  const [found = null] = select(body);
  return found === null || found === '' || found === false ? undefined : found;
}

const carrying = (read: ReadFields<typeof carried>, value: Value): Pointer => ({
  parameter: { in: read.in, name: read.param, value },
});

function counting(step: (page: Page) => number) {
  return (read: ReadFields<ReturnType<typeof counted>>): Paging => ({
    ...read,
    first: carrying(read, read.start),
    after(page, { parameter }) {
      if (page.items.length < (read.more ? 0 : (read.size ?? 1))) return undefined;
      return carrying(read, Number(parameter?.value) + step(page));
    },
  });
}

export const paginate = option.variant<Paging>('Fetches every page of a list.', {
  link: option.object('Follows the `Link` header with `rel="next"`.', everyType).refine((read) => ({
    ...read,
    first: {},
    after({ links }) {
      const link = linkTo('next', links);
      return link === undefined ? undefined : { link };
    },
  })),
  url: option
    .object('Follows a URL in the body.', {
      ...everyType,
      next: option.path("The next page's URL."),
    })
    .refine((read) => ({
      ...read,
      first: {},
      after({ body }) {
        const link = valueAt(read.next, body);
        if (link === undefined) return undefined;
        if (typeof link === 'string') return { link };
        throw new Failure('mapping', `The next page's URL is ${describeType(link)}, not text.`);
      },
    })),
  cursor: option
    .object('Sends back a value from the body.', {
      ...everyType,
      next: option.path("The next page's cursor."),
      ...carried,
    })
    .refine((read) => ({
      ...read,
      first: {},
      after({ body }) {
        const cursor = valueAt(read.next, body);
        return cursor === undefined ? undefined : carrying(read, cursor);
      },
    })),
  page: option.object('Counts pages, until one is empty.', counted(1)).refine(counting(() => 1)),
  offset: option
    .object('Counts items, until a page is empty.', counted(0))
    .refine(counting(({ items }) => items.length)),
});

/** Where `more` is given, it has the last word, and a page that contradicts it is a failure. */
export function nextPointer(paging: Paging, page: Page, pointer: Pointer): Pointer | undefined {
  if (!paging.more) return paging.after(page, pointer);
  const [more = false] = paging.more.select(page.body);
  if (more === false || more === null) return undefined;
  const next = more === true && paging.after(page, pointer);
  if (next) return next;
  const problem = more === true ? 'is true, but names no next page' : `is ${describeType(more)}`;
  throw new Failure('mapping', `A page's \`${paging.more.source}\` ${problem}.`);
}
