import { dump } from 'js-yaml';
import { Decimal } from '../../core/numbers.ts';
import { mapScalars, type Value, type ValueMap } from '../../core/value.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import type { ShownRun } from './way.ts';

/** A value as a test file must have it, where `${` would start an expression. */
function written(value: Value): Value {
  return mapScalars(value, (each) => {
    if (typeof each === 'string') return each.replaceAll('${', '$$${');
    if (each instanceof Uint8Array)
      return `\${{ base64.decode('${Buffer.from(each).toString('base64')}') }}`;
    return typeof each === 'bigint' || each instanceof Decimal
      ? `\${{ fromJson('${stringifyJson(each)}') }}`
      : each;
  });
}

/** A setting's shape is kept, since flows depend on it, and its host and credentials are not. */
export function harmless(value = ''): string {
  if (/^(?:postgres|mysql|mariadb|sqlite)/i.test(value)) return 'sqlite:test.db';
  if (value.startsWith('whsec_')) return 'whsec_dGVzdA==';
  if (!/^\w+:\/\//.test(value) || !URL.canParse(value)) return 'set-me';
  const { protocol, pathname } = new URL(value);
  return `${protocol}//service.example${pathname === '/' ? '' : pathname}`;
}

/** The message that began `first`, with the answers that services gave to the last attempts. */
export function testCaseOf(
  first: ShownRun,
  runs: readonly ShownRun[],
  settings: Record<string, string>,
): string {
  const later = runs.filter(({ at }) => at >= first.at);
  const lasts = [...new Map(later.map((run) => [`${run.flow} ${run.id}`, run])).values()];
  const { message, request = null, status = null } = first.shown ?? {};
  const calls = lasts
    .flatMap((run) => run.shown?.calls ?? [])
    .map(({ method, path, status, body }) => ({
      method,
      path,
      reply: status ? { status, ...(body !== null && { body }) } : { fail: 'network' },
    }));
  const isTroubled = lasts.some(({ outcome }) => outcome !== 'done');
  const test = {
    name: `the recorded message ${first.id}`,
    ...(Object.keys(settings).length > 0 && { settings }),
    clock: new Date(first.at).toISOString(),
    call: written({ flow: first.flow, ...message, ...(request && { request }) }),
    expect: {
      calls: written(calls as ValueMap[]),
      ...(request && first.outcome === 'done' && { reply: { status: status ?? 204 } }),
      failures: [],
    },
  };
  const advice = isTroubled
    ? '# It failed when it was recorded, so this test fails until the flow or a reply is mended.\n'
    : '';
  return `# This holds real data. Look it over before you commit it.\n${advice}${dump({ tests: [test] }, { lineWidth: 100 })}`;
}
