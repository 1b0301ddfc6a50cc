import { isList, isMap, type Value, type ValueMap } from '../../core/value.ts';
import { writeBody } from '../../formats/body.ts';
import { formatOf, parseMediaType } from '../../formats/text/media-type.ts';

/** Headers about the transfer, which a stand-in does not have, and those that may be credentials. */
const LEFT_OUT =
  /^(?:connection|keep-alive|date|server|vary|transfer-encoding|content-(?:length|encoding|type))$|auth|cookie|token|secret|key|signature/;

/** A body is recorded as it was parsed, and must be given in the form that it came in. */
function contentOf(body: Value, format: Value | undefined): ValueMap {
  if (body === null) return {};
  if (isMap(body) && (format === 'xml' || format === 'form' || format === 'multipart'))
    return { [format]: body };
  if ((format === 'ndjson' && isList(body)) || (format === 'json' && typeof body === 'string'))
    return { body: String(writeBody(format, body).content) };
  return { body };
}

/** A recorded call, as an entry of a test's `calls`. */
export function expectedCall(call: ValueMap): ValueMap {
  const { method = null, path = null, status, body = null, headers: all, format: chosen } = call;
  if (!status) return { method, path, reply: { fail: 'network' } };
  // The flow has seen neither the headers of a refusal, nor its body as data.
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
