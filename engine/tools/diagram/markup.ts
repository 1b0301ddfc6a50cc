/** HTML or SVG that is safe to send as it is. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Fragment = Markup | string | number | false | null | undefined | readonly Fragment[];

function render(content: Fragment): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === null || content === undefined) return '';
  return String(content)
    .replace(/[&<>"']/g, (found) => `&#${found.charCodeAt(0)};`)
    .replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

/** A template tag that escapes every value except `Markup`. Attributes must be quoted. */
export function markup(parts: TemplateStringsArray, ...values: Fragment[]): Markup {
  return new Markup(parts.map((part, index) => part + render(values[index])).join(''));
}
