/**
 * Prepares a user's JSON Schema for ajv. It follows each `$ref` through the project's files, and
 * works out the draft. It walks the YAML and a plain copy side by side: the YAML gives a position
 * for a mistake such as a misspelt keyword, which ajv would ignore, and the copy goes to ajv.
 */

import { createRequire } from 'node:module';
import { unescape as percentDecode } from 'node:querystring';
import { pathToFileURL } from 'node:url';
import { nearest } from '../../core/nearest.ts';
import { mapScalars, scalarText, type Value } from '../../core/value.ts';
import { pointerKeys } from '../yaml/ajv.ts';
import type { Diagnostic } from '../yaml/diagnostic.ts';
import { child, isText, type MapNode, type Node, plain, type TextNode } from '../yaml/node.ts';
import { unknownKey } from '../yaml/shape.ts';
import {
  type Draft,
  declaredDraft,
  draftOf,
  isLater,
  KEYWORDS,
  SCHEMA_KEYWORDS,
  SCHEMA_MAP_KEYWORDS,
  UNCHECKED_FORMATS,
} from './keywords.ts';
import { type MutableSchema, normalizeSchemas } from './normalize.ts';

/** A part of a document, as it was written and as ajv gets it. */
interface Subschema {
  readonly node: Node;
  readonly copy: unknown;
}

export interface ResolvedSchema {
  readonly draft: Draft;
  /** The schema that was asked for, and each one inside it or referred to. */
  readonly nodes: readonly MapNode[];
  readonly root: Node;
  /** The URI of the root schema. `documents` holds each file under its own URI. */
  readonly address: string;
  readonly documents: Readonly<Record<string, unknown>>;
  /** The keys that the schema names, which an error text may therefore show. */
  readonly names: ReadonlySet<string>;
}

export interface SchemaLoader {
  /** Parses the named file. A missing file is an error only if it is `needed`. */
  open(name: string, written: TextNode, needed: boolean): Node | undefined;
  refuse(problem: Diagnostic): never;
  report(problem: Diagnostic): void;
}

const INLINE = 'inline:/schema';

/** Converts bytes to Base64 and long numbers to doubles, since ajv knows only JSON's types. */
export function asPlainJson(value: Value): Value {
  return mapScalars(value, (scalar) => {
    if (scalar instanceof Uint8Array) return scalarText(scalar);
    return typeof scalar === 'bigint' || scalar instanceof Number ? Number(scalar) : scalar;
  });
}

function below({ node, copy }: Subschema, key: string): Subschema | undefined {
  const inner = node.kind === 'list' ? node.items[Number(key)] : child(node, key);
  return inner && { node: inner, copy: (copy as MutableSchema | undefined)?.[key] };
}

function childrenOf(part: Subschema): Subschema[] {
  const { node } = part;
  const keys =
    node.kind === 'list' ? node.items.keys() : node.kind === 'map' ? node.entries.keys() : [];
  return [...keys].flatMap((key) => below(part, String(key)) ?? []);
}

function pointedAt(document: Subschema, pointer: string): Subschema | undefined {
  const keys = pointerKeys(pointer, percentDecode);
  return keys.reduce<Subschema | undefined>((part, key) => part && below(part, key), document);
}

function checkFormat(node: Node | undefined, { refuse, report }: SchemaLoader): void {
  const known: string[] = createRequire(import.meta.url)('ajv-formats/dist/formats.js').formatNames;
  if (!isText(node) || known.includes(node.value)) return;
  const near = !UNCHECKED_FORMATS.includes(node.value) && nearest(node.value, known);
  const problem = {
    at: node.at,
    code: 'bad-schema',
    message: 'This format is not known, so nothing is checked for it.',
  } as const;
  if (near) refuse({ ...problem, remedy: `Did you mean \`${near}\`?` });
  report({ ...problem, severity: 'warning', remedy: 'Write a `pattern` in its place.' });
}

/** `written` is a schema, or the name of a file with perhaps a `#/pointer` into it. */
export function resolveSchema(written: Node, loader: SchemaLoader): ResolvedSchema {
  const { open, refuse } = loader;
  const documents = new Map<string, Subschema>();
  const visited = new Map<MutableSchema, MapNode>();
  const names = new Set<string>();
  let declared: Draft | undefined;
  let needed: Draft = '7';

  function register(address: string, node: Node): Subschema {
    const document = documents.get(address) ?? { node, copy: asPlainJson(plain(node)) };
    documents.set(address, document);
    const $schema = child(node, '$schema');
    declared ??= $schema && declaredDraft(plain($schema));
    return document;
  }

  /** Visits a reference's target, and returns its URI if it is in another file. */
  function follow(reference: TextNode, from?: Subschema): { address?: string; part?: Subschema } {
    const [name = '', pointer = ''] = reference.value.split('#');
    const node = name && !/^\w{2,}:/.test(name) ? open(name, reference, !from) : undefined;
    const address = node && pathToFileURL(node.at.file.path).href;
    const document = node && address ? register(address, node) : name ? undefined : from;
    const part = document && pointedAt(document, pointer);
    if (document && part) visit(part, document);
    return { address: address && `${address}#${pointer}`, part };
  }

  function checkKeywords(node: MapNode, document: Subschema): void {
    const $schema = child(document.node, '$schema');
    const isDraft4 = isText($schema) && $schema.value.includes('draft-04');
    for (const [key, { keyAt: at }] of node.entries) {
      if (key.startsWith('x-') || (key === 'id' && isDraft4)) continue;
      if (!KEYWORDS.includes(key)) refuse(unknownKey(key, at, KEYWORDS));
      if (isLater(draftOf(key), needed)) needed = draftOf(key);
      if (declared && isLater(needed, declared)) {
        const message = `\`${key}\` means nothing in the draft that \`$schema\` names.`;
        refuse({
          at,
          code: 'bad-schema',
          message,
          remedy: 'Name draft 2020-12, or remove `$schema`.',
        });
      }
    }
    if (node.entries.has('format')) checkFormat(child(node, 'format'), loader);
  }

  function visit(part: Subschema, document: Subschema): void {
    const { node, copy } = part;
    if (node.kind === 'list') for (const item of childrenOf(part)) visit(item, document);
    if (node.kind !== 'map' || !copy || visited.has(copy as MutableSchema)) return;
    visited.set(copy as MutableSchema, node);
    checkKeywords(node, document);
    for (const key of node.entries.keys()) {
      const inner = below(part, key) as Subschema;
      if (SCHEMA_KEYWORDS.includes(key)) visit(inner, document);
      if (SCHEMA_MAP_KEYWORDS.includes(key))
        for (const each of childrenOf(inner)) visit(each, document);
      if (key === 'properties') for (const name of Object.keys(inner.copy ?? {})) names.add(name);
    }
    const reference = child(node, '$ref');
    if (isText(reference))
      (copy as MutableSchema).$ref = follow(reference, document).address ?? reference.value;
  }

  function start(): { address?: string; part?: Subschema } {
    if (isText(written)) return follow(written);
    const part = register(INLINE, written);
    visit(part, part);
    return { address: INLINE, part };
  }

  const { address, part } = start();
  if (!address || !part) {
    const remedy =
      'Name a file, and if need be a part of it, as in `api.json#/components/schemas/Order`.';
    return refuse({
      at: written.at,
      code: 'bad-schema',
      message: 'There is no schema at this place.',
      remedy,
    });
  }
  normalizeSchemas(visited, refuse);
  return {
    draft: declared ?? needed,
    nodes: [...visited.values()],
    root: part.node,
    address,
    documents: Object.fromEntries([...documents].map(([key, { copy }]) => [key, copy])),
    names,
  };
}
