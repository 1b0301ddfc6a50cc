// A schema describes a request only if every request must meet it. So a `validate` counts if it has
// no condition, and nothing before it can change what it checks or end the flow with success.

import { SAFE_METHODS } from '../../components/guards/sign-in-redirect.ts';
import { MAX_KEY_LENGTH } from '../../components/sources/http/idempotency.ts';
import { isList, isMap, member, type Value, type ValueMap } from '../../core/value.ts';
import { type BodyFormat, mediaTypes } from '../../formats/body.ts';
import type { FlowPlan } from '../../graph/graph.ts';
import { allSteps, type StepPlan } from '../../kit/step.ts';
import type { JsonSchema } from '../../language/options/json-schema.ts';
import { where } from '../../language/yaml/format.ts';
import { child, plain } from '../../language/yaml/node.ts';
import { type Context, isBuiltIn, type Operation } from './context.ts';
import { isEndpoint, isHandshake } from './security.ts';

/** These pass a message on or fail it, and change its payload only through `into`. */
const PASSING = ['audit', 'db', 'fail', 'http', 'let', 'log', 'respond', 'sql', 'validate'];
const SUBJECT = /^\$\{\{\s*(payload|request\.(?:query|params|headers))\s*\}\}$/;

interface Check {
  /** `payload`, `request.query`, `request.params` or `request.headers` */
  readonly subject: string;
  readonly step: StepPlan;
  readonly schema: JsonSchema;
}

function written(step: StepPlan, key: string): Value | undefined {
  const node = child(child(step.written, step.type), key);
  return node && plain(node);
}

function subjectOf(step: StepPlan): string | undefined {
  if (step.type !== 'validate') return undefined;
  return SUBJECT.exec(String(written(step, 'value') ?? '${{ payload }}'))?.[1];
}

/** Whether every message that does not fail leaves the step with the payload that it brought. */
function isPassing(step: StepPlan, context: Context): boolean {
  const into = written(step, 'into');
  if (!isBuiltIn(step) || (into !== undefined && !/^(?:vars|headers)\./.test(String(into))))
    return false;
  const passing = (steps: readonly StepPlan[]) => steps.every((each) => isPassing(each, context));
  if (step.type === 'throttle') return step.lists.length === 0;
  if (step.type === 'if' || step.type === 'try')
    return step.lists.every(({ steps }) => passing(steps));
  if (step.type === 'call') {
    const called = calledBy(step, context);
    const replaces = written(step, 'payload') !== undefined && into === undefined;
    return called !== undefined && !replaces && passing(called.steps);
  }
  return PASSING.includes(step.type) && written(step, 'operation') === undefined;
}

const calledBy = ({ type, options }: StepPlan, { graph }: Context) =>
  type === 'call' ? graph.flows.get((options as { flow: string }).flow) : undefined;

function checksOf(flow: FlowPlan, context: Context): Check[] {
  const checks: Check[] = [];
  for (const step of flow.steps) {
    const subject = !step.when && subjectOf(step);
    if (subject) checks.push({ subject, step, ...(step.options as { schema: JsonSchema }) });
    const called = !step.when && written(step, 'payload') === undefined && calledBy(step, context);
    if (called) checks.push(...checksOf(called, context));
    if (!isPassing(step, context)) break;
  }
  return checks;
}

function schemasFor(subject: string, checks: readonly Check[], context: Context): Value[] {
  return checks.flatMap((check) => {
    if (check.subject !== subject) return [];
    const schema = context.schemas.add(check.schema.resolved);
    if (schema !== undefined) return [schema];
    const place = where(check.step.at);
    context.notes.add(`${place}: This schema is left out, since it refers by \`$id\` or anchor.`);
    return [];
  });
}

const together = (schemas: readonly Value[]): Value | undefined =>
  schemas.length > 1 ? { allOf: schemas } : schemas[0];

/** Gives each name that the schemas of a map describe or require. */
function fieldsOf(schemas: readonly Value[], context: Context) {
  const fields = new Map<string, { schemas: Value[]; required: boolean }>();
  const field = (name: string) => {
    if (!fields.has(name)) fields.set(name, { schemas: [], required: false });
    return fields.get(name) as { schemas: Value[]; required: boolean };
  };
  for (const schema of schemas.map((each) => context.schemas.unwrapped(each))) {
    const [properties, required] = [member(schema, 'properties'), member(schema, 'required')];
    for (const [name, each] of Object.entries(isMap(properties) ? properties : {}))
      field(name).schemas.push(each);
    for (const name of isList(required) ? required : []) field(String(name)).required = true;
  }
  return fields;
}

export const parametersIn = (path: string): string[] => path.match(/(?<=\/:)\w+/g) ?? [];

/** OpenAPI describes these headers in other ways. */
const NO_PARAMETER = ['accept', 'authorization', 'content-type'];

function parametersOf(
  { route, method }: Operation,
  names: readonly string[],
  checks: readonly Check[],
  context: Context,
): ValueMap[] {
  const fields = (subject: string) => fieldsOf(schemasFor(subject, checks, context), context);
  const schemaOf = (schemas: readonly Value[] = []) => together(schemas) ?? { type: 'string' };
  const inPath = fields('request.params');
  const path = parametersIn(route.path).map((own, index) => ({
    name: names[index] ?? own,
    in: 'path',
    required: true,
    schema: schemaOf(inPath.get(own)?.schemas),
  }));
  const headers = fields('request.headers');
  for (const name of NO_PARAMETER) headers.delete(name);
  const { idempotency } = route;
  if (idempotency && !SAFE_METHODS.includes(method)) {
    const { schemas = [], required = false } = headers.get(idempotency.header) ?? {};
    const description = 'A request that repeats this key gets the first reply.';
    const key = { type: 'string', minLength: 1, maxLength: MAX_KEY_LENGTH, description };
    headers.set(idempotency.header, {
      schemas: [key, ...schemas],
      required: required || idempotency.required,
    });
  }
  const listed = (place: string, found: typeof headers) =>
    [...found].map(([name, { required, schemas }]) => ({
      name,
      in: place,
      required,
      schema: schemaOf(schemas),
    }));
  return [...path, ...listed('query', fields('request.query')), ...listed('header', headers)];
}

function bodyOf({ route, method }: Operation, checks: readonly Check[], context: Context) {
  const onPayload = checks.filter(({ subject }) => subject === 'payload');
  const isUsual = ['POST', 'PUT', 'PATCH'].includes(method);
  if (!isUsual && (method !== 'DELETE' || onPayload.length === 0)) return undefined;
  // The provider says which formats it sends, and a stream is read by some step.
  if (route.stream || isEndpoint(route.auth))
    return { required: isEndpoint(route.auth), content: { '*/*': {} } };
  const schema = together(schemasFor('payload', checks, context));
  const entry = (format: BodyFormat) => {
    // Other formats become a payload in ways of the engine's own, which OpenAPI does not share.
    const applies = schema !== undefined && ['json', 'form', 'text'].includes(format);
    return [format === 'bytes' ? '*/*' : mediaTypes[format], applies ? { schema } : {}];
  };
  return {
    required: onPayload.some(({ schema }) => !schema.fits(null)),
    content: Object.fromEntries(route.accept.map(entry)),
  };
}

/** `names` are those of the path's parameters in the description, which has one for each place. */
export function requestOf(operation: Operation, names: readonly string[], context: Context) {
  const { flow, route, method } = operation;
  const runs = !isHandshake(route.auth, method);
  const checks = runs ? checksOf(flow, context) : [];
  for (const step of runs ? allSteps(flow.steps) : []) {
    if (!subjectOf(step) || checks.some((check) => check.step === step)) continue;
    context.notes.add(
      `${where(step.at)}: This schema is left out, since not every request reaches it unchanged.`,
    );
  }
  const parameters = parametersOf(operation, names, checks, context);
  const requestBody = bodyOf(operation, checks, context);
  return { ...(parameters.length > 0 && { parameters }), ...(requestBody && { requestBody }) };
}
