import { createRequire } from 'node:module';
import { dirname, extname } from 'node:path';
import type { Liquid, Template } from 'liquidjs';
import { Failure } from '../../core/failure.ts';
import { scalarText, type ValueMap } from '../../core/value.ts';
import { TooMuchWork } from '../../core/work.ts';
import * as option from '../options/index.ts';
import type { Option } from '../options/option.ts';
import { attempt, type Reader, Refused } from '../options/reader.ts';
import { displayName, findInLayers } from '../project/files.ts';
import { makeOnce } from '../project/project.ts';
import type { SourceFile, TextNode } from '../yaml/node.ts';
import { readSource } from '../yaml/source.ts';
import { addDataFilters } from './data.ts';
import { replaceDateFilters } from './dates.ts';
import { countFilters, countingOperators, limitedRenderer } from './limits.ts';
import { addLocalFilters } from './local.ts';
import { negotiate, readTexts, type Texts, textFolders } from './texts.ts';
import { addLanguageFilters, checkKeys } from './translate.ts';

const MARKUP = /^\.(?:html?|svg|xml)$/i;
const REFERENCE = /(?<=\{%-?\s*(?:layout|render|include)\s+["'])[^"']+/g;

/** Only a long text is a promise, since its template lets other work run meanwhile. */
export type Rendered = string | Promise<string>;

export interface PageTemplate {
  /** The file's extension, in lower case and with its dot. */
  readonly extension: string;
  /** `preferences` are those of an `Accept-Language` header. */
  render(variables: ValueMap, preferences?: unknown): Rendered;
}

const loadLibrary = (): typeof import('liquidjs') => createRequire(import.meta.url)('liquidjs');

/** Liquid would show a small number with an exponent, and bytes as if they were text. */
function outputOf({ filters }: ReturnType<typeof loadLibrary>, isMarkup: boolean) {
  const escapeHtml = filters.escape as (value: unknown) => string;
  return function (this: unknown, value: unknown): string {
    const shown =
      typeof value === 'number' || value instanceof Uint8Array ? scalarText(value) : value;
    return isMarkup ? escapeHtml.call(this, shown) : (shown as string);
  };
}

function createLiquid(extension: string, templates: Record<string, string>, texts: Texts): Liquid {
  const library = loadLibrary();
  const output = outputOf(library, MARKUP.test(extension));
  const liquid = new library.Liquid({
    operators: countingOperators(library),
    templates,
    cache: true,
    // No filter uses the locale, but without one Liquid would ask ICU, which is slow to start.
    locale: 'en-US',
    relativeReference: false,
    strictFilters: true,
    ownPropertyOnly: true,
    outputEscape: output,
  });
  replaceDateFilters(liquid);
  countFilters(liquid);
  addDataFilters(liquid, library.toValue);
  addLocalFilters(liquid);
  addLanguageFilters(liquid, texts, output);
  return liquid;
}

/** Parses a whole file or, if `part` is given, one translated text in it. */
function parse(liquid: Liquid, file: SourceFile, reader: Reader, part?: TextNode): Template[] {
  try {
    return liquid.parse(part?.value ?? file.text);
  } catch (error) {
    const { message, token } = error as Error & { token?: { begin: number } };
    return reader.refuse({
      at: part?.at ?? { file, offset: token?.begin ?? 0 },
      code: 'bad-template',
      message: `The template cannot be read: ${message.replace(/, (?:file|line):[\s\S]*/, '')}.`,
      remedy: 'Check its tags and filters: it is Liquid.',
    });
  }
}

/** What the templates of one folder and one extension share, so that a layout is read once. */
interface TemplateSet {
  readonly liquid: Liquid;
  readonly texts: Texts;
  /** The sources of layouts and partials, by the names that templates use for them. */
  readonly parts: Record<string, string>;
}

function textsFor(path: string, reader: Reader): Texts {
  const folders = textFolders(path, reader);
  return makeOnce(reader.project, `texts ${folders}`, () => {
    const texts = readTexts(folders, reader);
    const liquid = createLiquid('', {}, texts);
    for (const text of [...texts.values()].flatMap((each) => [...each.values()])) {
      if (text.value.includes('{')) attempt(() => parse(liquid, text.at.file, reader, text));
    }
    return texts;
  });
}

function failRendering(error: unknown): never {
  const { originalError = error } = error as { originalError?: unknown };
  if (originalError instanceof TooMuchWork) throw new TooMuchWork('The template');
  // Liquid's own message is left out, since it may quote data.
  const { token } = error as { token?: { getText(): string } };
  const place = token?.getText().slice(0, 100) ?? 'its start';
  throw new Failure('expression', `The template could not be rendered at ${place}.`);
}

/** Reads a template and all that it names, so that nothing is looked for once the engine runs. */
function load(path: string, reader: Reader): PageTemplate {
  const extension = extname(path).toLowerCase();
  const { project } = reader;
  const key = `shelf ${extension} ${dirname(path)}`;
  const { liquid, texts, parts } = makeOnce(project, key, (): TemplateSet => {
    const [texts, parts] = [textsFor(path, reader), Object.create(null)];
    return { liquid: createLiquid(extension, parts, texts), texts, parts };
  });

  function read(from: string, name?: string): Template[] {
    const source = readSource(from, displayName(project.directory, from), reader.report);
    if (!source) throw new Refused();
    const file = { ...source, text: source.text.replace(/\r\n?/g, '\n') };
    if (name) parts[name] = file.text;
    checkKeys(file, texts, reader);
    for (const { 0: named, index: offset } of file.text.matchAll(REFERENCE)) {
      if (named in parts) continue;
      const message = `There is no template \`${named}\`.`;
      const remedy = 'Name it with its extension, relative to the template that the step names.';
      const found =
        findInLayers(named, path, project) ??
        reader.refuse({ at: { file, offset }, code: 'unknown-file', message, remedy });
      read(found, named);
    }
    return parse(liquid, file, reader);
  }

  const render = makeOnce(project, `template ${path}`, () =>
    limitedRenderer(loadLibrary(), liquid, read(path)),
  );
  return {
    extension,
    render(variables, preferences) {
      try {
        const text = render({ language: negotiate(preferences, texts), ...variables });
        return typeof text === 'string' ? text : text.catch(failRendering);
      } catch (error) {
        return failRendering(error);
      }
    },
  };
}

const template: Option<PageTemplate> = option
  .file('A Liquid template. In `.html`, `.svg` and `.xml` files every value is escaped.')
  .refine((path, { reader }) => load(path, reader));

/** The options that every step which renders a template has. */
export const templateFields = {
  template,
  language: option
    .value('The languages to prefer, as in `Accept-Language`. Unless given, those of the request.')
    .optional(),
  data: option.valueMap('Further variables for the template.').default({}),
};
