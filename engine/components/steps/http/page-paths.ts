/** A page's body, in which the paths of `paginate` are looked up. */
import { Failure } from '../../../core/failure.ts';
import { describeType, isList, isMap, member, type Value } from '../../../core/value.ts';
import { compilePath, compileXmlPath } from '../../../language/jsonpath/compile.ts';
import { blankStrings } from '../../../language/jsonpath/syntax.ts';
import type { Path } from '../../../language/options/expressions.ts';

export interface PageBody {
  readonly body: Value;
  readonly isXml: boolean;
}

const EACH = /(?:\[\s*\*\s*\]|(?<!\.)\.\*)$/;
const SEVERAL = /[*?:]|\.\./;

function selector({ source, select }: Path): (page: PageBody) => Value[] {
  const inXml = compileXmlPath(source) as Path['select'];
  return ({ body, isXml }) => (isXml ? inXml : select)(body);
}

/** Finds a page's items. It fails on another shape, so an error never reads as an empty page. */
export function itemFinder(path: Path): (page: PageBody, isOptional: boolean) => readonly Value[] {
  const select = selector(path);
  const holder = path.source.replace(EACH, '');
  if (SEVERAL.test(blankStrings(holder))) return select;
  const findHolder = selector({ source: holder, select: compilePath(holder) as Path['select'] });
  return (page, isOptional) => {
    const [found] = page.body === null ? [null] : findHolder(page);
    if (found === null || (found === undefined && isOptional)) return [];
    if (isList(found)) return found;
    if (found === undefined) {
      const remedy = 'If the service leaves an empty list out, add `itemsOptional: true`.';
      throw new Failure(
        'mapping',
        `A page has nothing at \`${holder}\`, where its items should be. ${remedy}`,
      );
    }
    if (page.isXml) return found === '' ? [] : [found];
    if (isMap(found) && holder !== path.source) return select(page);
    const what = describeType(found);
    throw new Failure('mapping', `A page has ${what} at \`${holder}\`, where its items should be.`);
  };
}

/** Finds one value. Null, false and empty text count as none: services end lists with each. */
export function valueFinder(path: Path) {
  const select = selector(path);
  function find(page: PageBody): Value | undefined {
    const [match = null] = select(page);
    const hasOnlyAttributes =
      page.isXml && isMap(match) && Object.keys(match).every((key) => /^[@#]/.test(key));
    const found = hasOnlyAttributes ? (member(match, '#text') ?? null) : match;
    return found === null || found === '' || found === false ? undefined : found;
  }
  return { source: path.source, find };
}
