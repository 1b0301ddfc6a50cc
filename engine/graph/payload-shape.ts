// Tracks which fields the payload has at each step of a flow, so that a misspelt field gets a
// warning. A `validate` or a `transform` makes the shape known. Any step that might change it in
// another way makes it unknown again, since a missed warning is better than a false one.
import { builtInSteps } from '../components/steps/index.ts';
import { isMap, member, type Value } from '../core/value.ts';
import type { StepDeclaration } from '../kit/step.ts';
import type { PayloadShape, Reader } from '../language/options/reader.ts';
import { child, type MapNode, type Node, plain } from '../language/yaml/node.ts';

/** The steps nested in these steps start with the payload unchanged. */
const PASS_PAYLOAD_IN = [
  'if',
  'route',
  'try',
  'transaction',
  'throttle',
  'dedupe',
  'parallel',
  'cache',
  'collect',
];
/** These steps change the payload only through their `into` or their nested steps. */
const KEEP_PAYLOAD = [
  ...PASS_PAYLOAD_IN.filter((name) => name !== 'cache'),
  ...[
    'aggregate',
    'amqp',
    'checkpoint',
    'choose',
    'db',
    'fail',
    'file',
    'filter',
    'forEach',
    'http',
    'let',
    'log',
  ],
  ...['cancel', 'signal', 'wait'],
  ...['mail', 'mqtt', 'nats', 'print', 'respond', 'return', 'send', 'sql', 'state', 'validate'],
];
/** A schema with one of these keywords may allow fields that its `properties` do not list. */
const COMBINING = [
  'allOf',
  'anyOf',
  'oneOf',
  '$ref',
  'if',
  'patternProperties',
  'dependencies',
  'dependentSchemas',
];

function ofWritten(node: Node | undefined): PayloadShape | undefined {
  if (node?.kind !== 'map') return undefined;
  const fields = new Map([...node.entries].map(([key, { value }]) => [key, ofWritten(value)]));
  return { fields, closed: true, by: 'transform' };
}

function ofSchema(schema: Value | undefined): PayloadShape | undefined {
  const [properties, required] = [
    member(schema, 'properties') ?? {},
    member(schema, 'required') ?? [],
  ];
  if (!isMap(schema) || !isMap(properties) || COMBINING.some((key) => key in schema))
    return undefined;
  const named = [required].flat().map((name) => [String(name), undefined] as const);
  const fields = new Map([
    ...named,
    ...Object.entries(properties).map(([key, each]) => [key, ofSchema(each)] as const),
  ]);
  return { fields, closed: schema.additionalProperties === false, by: 'validate' };
}

function shapeAfter(
  before: PayloadShape | undefined,
  type: string,
  body: Node,
  options: unknown,
): PayloadShape | undefined {
  const into = child(body, 'into') && String(plain(child(body, 'into') as Node));
  if (type === 'validate' && !child(body, 'value')) {
    return before?.closed ? before : ofSchema(Object(options).schema.written);
  }
  if (type === 'transform' && child(body, 'payload')) return ofWritten(child(body, 'payload'));
  const keeps =
    (KEEP_PAYLOAD.includes(type) && !child(body, 'operation')) ||
    (['transform', 'enrich'].includes(type) && !child(body, 'payload')) ||
    (['call', 'cache', 'parse', 'render'].includes(type) && into);
  const [root, key] = into?.split('.') ?? [];
  if (!keeps || !before || (root === 'payload' && !key)) return undefined;
  return root === 'payload'
    ? { ...before, fields: new Map(before.fields).set(key as string, undefined) }
    : before;
}

/** Reads a step's options, and updates the known shape to what it will be after the step. */
export function readTrackingPayload<T>(
  declaration: StepDeclaration,
  item: MapNode,
  body: Node,
  reader: Reader,
  read: (reader: Reader) => T,
): T {
  const { known } = reader;
  const type = builtInSteps.includes(declaration) ? declaration.name : '';
  const before = known.payload;
  let changed = false;
  const steps: Reader['steps'] = (node, inside, on) => {
    known.payload = PASS_PAYLOAD_IN.includes(type) ? before : undefined;
    try {
      return reader.steps(node, inside, on);
    } finally {
      changed ||= inside !== 'copy' && known.payload !== before;
      known.payload = before;
    }
  };
  let after: PayloadShape | undefined;
  try {
    // A `repeat` or a module's step may evaluate its options after its nested steps have run.
    if (type === 'repeat' || !type) known.payload = undefined;
    const options = read({ ...reader, steps });
    after = changed ? undefined : shapeAfter(before, type, body, options);
    return options;
  } finally {
    known.payload = after === before || !child(item, 'when') ? after : undefined;
  }
}
