import { Failure } from '../../../core/failure.ts';
import { describeType, type Value } from '../../../core/value.ts';
import * as option from '../../../kit/options.ts';
import type { ReadFields } from '../../../language/options/collections.ts';
import { linkTo } from '../../../network/http-client/links.ts';
import { itemFinder, type PageBody, valueFinder } from './page-paths.ts';

export interface Page extends PageBody {
  readonly items: readonly Value[];
  /** The page's `Link` header. */
  readonly links: string;
}

/** A cursor, page number or offset, with its place in the request. */
export interface PageParameter {
  readonly in: 'query' | 'json' | 'form';
  readonly name: string;
  readonly value: Value;
}

/** Identifies a page by a link or a parameter. The first page may have neither. */
export interface Pointer {
  readonly link?: string;
  readonly parameter?: PageParameter;
}

export interface Paging extends ReadFields<typeof sharedFields> {
  readonly first: Pointer;
  /** Where the parameter goes, if there is one. */
  readonly in?: PageParameter['in'];
  readonly keepQuery?: readonly string[];
  /** Gives the pointer to the next page, or undefined after the last. */
  after(page: Page, pointer: Pointer): Pointer | undefined;
}

/** XML has only text, and XML Schema writes booleans in these forms. */
const XML_BOOLEANS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }));

const sharedFields = {
  items: option.path('The items of a page, such as `$.data[*]`.').refine(itemFinder),
  itemsOptional: option
    .boolean('A page may leave its list out when it has no items, as XML must.')
    .default(false),
  more: option
    .path('Where a page says, with true or false, whether another follows.')
    .refine(valueFinder)
    .optional(),
  maxPages: option
    .integer('The call fails if there are more.', { minimum: 1, maximum: 1_000_000 })
    .default(1000),
  maxSize: option.size('The most that `into` takes from all pages, as JSON.').default('64MiB'),
};

const linkFields = {
  ...sharedFields,
  keepQuery: option
    .oneOrMore(
      option.text(
        'The parameters of the first request that are added to a link which lacks them. Unless set, those whose names end in `key`, `token`, `secret`, `password`, `auth`, `appId` or `clientId`.',
      ),
    )
    .optional(),
};

const parameterFields = {
  param: option.text('The name under which the request carries it. In `json`, dots nest.'),
  in: option.choice('Where the request carries it.', ['query', 'json', 'form']).default('query'),
};

const counterFields = (start: number) => ({
  ...sharedFields,
  ...parameterFields,
  start: option.integer('That of the first page.', { minimum: 0 }).default(start),
  size: option
    .integer('The items of a full page, so that one with fewer is the last.', { minimum: 1 })
    .optional(),
});

const pointerWith = (read: ReadFields<typeof parameterFields>, value: Value): Pointer => ({
  parameter: { in: read.in, name: read.param, value },
});

function counting(step: (page: Page) => number) {
  return (read: ReadFields<ReturnType<typeof counterFields>>): Paging => ({
    ...read,
    first: pointerWith(read, read.start),
    after(page, { parameter }) {
      if (page.items.length < (read.more ? 0 : (read.size ?? 1))) return undefined;
      return pointerWith(read, Number(parameter?.value) + step(page));
    },
  });
}

export const paginate = option.variant<Paging>('Fetches every page of a list.', {
  link: option
    .object('Follows the `Link` header with `rel="next"`.', linkFields)
    .refine((read) => ({
      ...read,
      first: {},
      after({ links }) {
        const link = linkTo('next', links);
        return link === undefined ? undefined : { link };
      },
    })),
  url: option
    .object('Follows a URL in the body.', {
      ...linkFields,
      next: option.path("The next page's URL.").refine(valueFinder),
    })
    .refine((read) => ({
      ...read,
      first: {},
      after(page) {
        const link = read.next.find(page);
        if (link === undefined) return undefined;
        if (typeof link === 'string') return { link };
        throw new Failure('mapping', `The next page's URL is ${describeType(link)}, not text.`);
      },
    })),
  cursor: option
    .object('Sends back a value from the body.', {
      ...sharedFields,
      next: option.path("The next page's cursor.").refine(valueFinder),
      ...parameterFields,
    })
    .refine((read) => ({
      ...read,
      first: {},
      after(page) {
        const cursor = read.next.find(page);
        return cursor === undefined ? undefined : pointerWith(read, cursor);
      },
    })),
  page: option
    .object('Counts pages, until one is empty.', counterFields(1))
    .refine(counting(() => 1)),
  offset: option
    .object('Counts items, until a page is empty.', counterFields(0))
    .refine(counting(({ items }) => items.length)),
});

/** Finds the next page. If `more` is set it decides, and a page that contradicts it fails. */
export function nextPointer(paging: Paging, page: Page, pointer: Pointer): Pointer | undefined {
  if (!paging.more) return paging.after(page, pointer);
  const found = paging.more.find(page) ?? false;
  const more = typeof found === 'string' ? XML_BOOLEANS.get(found.trim().toLowerCase()) : found;
  if (more === false) return undefined;
  const next = more === true && paging.after(page, pointer);
  if (next) return next;
  const problem =
    more === true
      ? 'is true, but names no next page'
      : `is ${describeType(found)}, and neither true nor false`;
  throw new Failure('mapping', `A page's \`${paging.more.source}\` ${problem}.`);
}
