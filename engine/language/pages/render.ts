import { member, type Value, type ValueMap } from '../../core/value.ts';
import type { Expression } from '../expression/expression.ts';
import type { Place } from '../options/option.ts';
import type { PageTemplate, Rendered } from './template.ts';

export const templateDetails =
  'A template sees `payload`, `headers`, `vars`, `request`, `config`, `providers` and the keys of `data`. ' +
  'It can use `layout` and `render` on files beside it. Times are shown in UTC unless a filter names a zone, and ' +
  '[texts can come in several languages](../language.md#pages-in-several-languages). ' +
  'There are [filters for data of any shape](../values.md#in-templates).';

/** Passes the text on as soon as it is ready, which for most templates is at once. */
export function whenRendered(text: Rendered, use: (text: string) => void): void | Promise<void> {
  return typeof text === 'string' ? use(text) : text.then(use);
}

/** Adds `render` to options that include `templateFields`. Pass it to `refine`. */
export function withRenderer<
  T extends {
    template: PageTemplate;
    data: Expression<ValueMap>;
    language: Expression<Value> | undefined;
  },
>(read: T, { reader }: Place): T & { render: Expression<Rendered> } {
  const { constants } = reader.language;
  return {
    ...read,
    render(scope) {
      const { payload, headers, vars, request } = scope;
      const preferences = read.language
        ? read.language(scope)
        : member(request?.headers, 'accept-language');
      return read.template.render(
        {
          ...constants,
          payload,
          headers,
          vars,
          request,
          ...read.data(scope),
        },
        preferences,
      );
    },
  };
}
