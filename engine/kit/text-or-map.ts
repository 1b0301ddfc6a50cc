import { Option } from '../language/options/option.ts';

/** An option with a short form, which is text, and a longer one, which is a map. */
export function textOrMap<A, B>(text: Option<A>, map: Option<B>): Option<A | B> {
  const { label, schema } = text.parts;
  return new Option<A | B>({
    label: `${label} or ${map.parts.label}`,
    schema: { description: schema.description, anyOf: [schema, map.parts.schema] },
    fields: map.parts.fields,
    read: (node, reader) => (node.kind === 'map' ? map : text).read(node, reader),
  });
}
