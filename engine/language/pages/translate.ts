import type { Context, Liquid, Template } from 'liquidjs';
import type { Reader } from '../options/reader.ts';
import { suggest } from '../yaml/advice.ts';
import type { SourceFile } from '../yaml/node.ts';
import type { Texts } from './texts.ts';

const USE = /(?<=\{\{-?\s*["'])[^"']+(?=["']\s*\|\s*t\b)/g;

/** Reports each key of a template that the default language lacks. */
export function checkKeys(file: SourceFile, texts: Texts, { report }: Reader): void {
  const [language, known] = [...texts][0] as [string, ReadonlyMap<string, unknown>];
  for (const { 0: key, index: offset } of file.text.matchAll(USE)) {
    if (known.has(key)) continue;
    report({
      at: { file, offset },
      code: 'bad-template',
      message: `There is no text \`${key}\`.`,
      remedy: suggest(
        key,
        [...known.keys()],
        `Add it to texts/${language}.yaml, beside the template.`,
      ),
    });
  }
}

export const languageOf = (context: Context) => String(Object(context.globals).language);

/** Adds the `t` filter. `output` escapes a value as the template would. */
export function addLanguageFilters(
  liquid: Liquid,
  texts: Texts,
  output: (value: unknown) => string,
) {
  const [usual] = texts.values();
  const parsed = new Map<string, Template[]>();

  liquid.registerFilter('t', {
    raw: true,
    *handler(key: unknown, ...values: unknown[]): Generator<unknown, string, string> {
      const { context } = this;
      const name = String(key ?? '');
      const text = (texts.get(languageOf(context))?.get(name) ?? usual?.get(name))?.value;
      if (text === undefined) return output.call(this, key);
      if (!parsed.has(text)) parsed.set(text, liquid.parse(text));
      context.push(Object.fromEntries(values as [string, unknown][]));
      const written = yield liquid.renderer.renderTemplates(parsed.get(text) ?? [], context);
      context.pop();
      return written;
    },
  });
}
