import { isList, isMap, type Value, type ValueMap } from '../../core/value.ts';
import { writeBody } from '../../formats/body.ts';
import { formatOf, parseMediaType } from '../../formats/text/media-type.ts';

/** Matches headers about the transfer, which a test has no use for, and likely credentials. */
const LEFT_OUT =
  /^(?:connection|keep-alive|date|server|vary|transfer-encoding|content-(?:length|encoding|type))$|auth|cookie|token|secret|key|signature/;

/** A body was recorded after parsing, so the test must send it in its original format. */
function contentOf(body: Value, format: Value | undefined): ValueMap {
  if (body === null) return {};
  if (isMap(body) && (format === 'xml' || format === 'form' || format === 'multipart'))
    return { [format]: body };
  if ((format === 'ndjson' && isList(body)) || (format === 'json' && typeof body === 'string'))
    return { body: String(writeBody(format, body).content) };
  return { body };
}

/** Turns a recorded call into an entry of a test's `calls`. */
export function expectedCall(call: ValueMap): ValueMap {
  const { method = null, path = null, status, body = null, headers: all, format: chosen } = call;
  if (!status) return { method, path, reply: { fail: 'network' } };
  // Without recorded headers the flow never saw the body as data, so it needs no format.
  if (!isMap(all)) return { method, path, reply: { status, ...contentOf(body, undefined) } };

  const type = parseMediaType(String(all['content-type'] ?? ''))?.type;
  const format = chosen ?? (type && formatOf(type));
  const headers = {
    ...Object.fromEntries(Object.entries(all).filter(([name]) => !LEFT_OUT.test(name))),
    ...(type && format !== 'multipart' && { 'content-type': type }),
  };
  const reply = { status, ...(Object.keys(headers).length > 0 && { headers }) };
  return { method, path, reply: { ...reply, ...contentOf(body, format) } };
}
