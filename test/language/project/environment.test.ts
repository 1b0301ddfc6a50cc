import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatDiagnostics, toJson } from '../../../engine/language/yaml/format.ts';
import { compile, diagnose, start } from '../../support/engine.ts';

const flows = 'flows:\n  a: { from: { start: {} }, steps: [] }\n';
const entry = (value) => `config:\n  v:\n    value: ${value}\n${flows}`;

async function load(files, environment) {
  const graph = await compile(files, environment, { dotenv: true });
  const value = graph.project.components.find(({ kind }) => kind === 'flow')?.config.v;
  return { ...graph.project, value, problems: graph.diagnostics.map(toJson), graph };
}

describe('placeholders', () => {
  test.each([
    ['${X}', { X: 'a' }, 'a'],
    ['${X}', { X: '' }, ''],
    ['${X:}', {}, ''],
    ['${X:http://a:1/b}', {}, 'http://a:1/b'],
    ['${X:fallback}', { X: '' }, 'fallback'],
    ['${X:-1}', {}, '-1'],
    ['a${X}b${X}', { X: '-' }, 'a-b-'],
    ['$${X}', { X: 'a' }, '${X}'],
    ['a # ${UNSET}', {}, 'a'],
    ['${constructor:plain}', {}, 'plain'],
    ['007', {}, '007'],
  ])('%s with %j', async (written, environment, value) => {
    expect(await load(entry(written), environment)).toMatchObject({ value, problems: [] });
  });

  test('never change the structure, and are never read as templates', async () => {
    const piece = fc.constantFrom(
      '${',
      '${{',
      '}}',
      '}',
      'Y',
      ': ',
      '\n- ',
      '#',
      '"',
      "'",
      '$&',
      'é',
    );
    const values = fc.array(piece, { minLength: 1 }).map((pieces) => pieces.join(''));
    const property = fc.asyncProperty(values, async (X) => {
      expect(await load(entry('<${X}>'), { X })).toMatchObject({ value: `<${X}>`, problems: [] });
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test('fill options of every type, and stand beside expressions', async () => {
    const { post } = await start(
      `config:
  token: { value: "\${TOKEN}", secret: true }
flows:
  a:
    from:
      http:
        method: \${METHOD:POST}
        path: /a
        auth: { type: bearer, token: "\${{ config.token }}" }
    steps:
      - respond:
          status: \${STATUS}
          headers: { version: 1.10 }
          body: \${TEXT} \${{ payload.n }}`,
      { environment: { STATUS: '201', TEXT: '${{ id }}', TOKEN: 'open-sesame' } },
    );
    expect(await post('/a', { n: 1 })).toMatchObject({ status: 401 });
    expect(await post('/a', { n: 1 }, { authorization: 'Bearer open-sesame' })).toMatchObject({
      status: 201,
      text: '${{ id }} 1',
      headers: { version: '1.10' },
    });
  });

  test('may be unset in an inactive component, whose other mistakes are still found', async () => {
    const project = `flows:
  a:
    when: enabled('A')
    from: { start: {} }
    steps:
      - log: { message: "\${UNSET}", level: loud }`;
    const codes = async (environment) => (await diagnose(project, environment)).map((d) => d.code);
    expect(await codes({})).toEqual(['invalid-value']);
    expect(await codes({ A: 'true' })).toEqual(['unset-variable', 'invalid-value']);
  });
});

describe('.env', () => {
  const withDotenv = (text, environment) =>
    load({ 'flows/main.yaml': entry('${X}'), '.env': text }, environment);

  test.each([
    ['X=a b', 'a b'],
    ['export X = a # note', 'a'],
    ['X=a#b', 'a#b'],
    ['X= # note', ''],
    ['X="a # b\\n"', 'a # b\n'],
    ["X='a\\n$Y'", 'a\\n$Y'],
    ['X="one\ntwo"\nY=1', 'one\ntwo'],
    ['X=a\nX=b', 'b'],
    ['\ufeffX=é\r\nY=1\r\n', 'é'],
    [Buffer.from('\ufeffX=é\r\n', 'utf16le'), 'é'],
  ])('reads %j', async (text, value) => {
    expect(await withDotenv(text)).toMatchObject({ value, problems: [] });
  });

  test('gives way to the process', async () => {
    expect((await withDotenv('X=file', { X: 'process' })).value).toBe('process');
  });

  test('shows no value in a report', async () => {
    const { graph } = await withDotenv(
      'X=1\nDATABASE_URL=mysql://u:hunter22@h/d\nY="hunter22\nhunter22',
    );
    expect(graph.diagnostics.map((each) => toJson(each).line)).toEqual([2, 3, 4]);
    expect(formatDiagnostics(graph.diagnostics)).not.toContain('hunter22');
  });
});

describe('NAME_FILE', () => {
  const files = { 'flows/main.yaml': entry('${X}'), 'keys/x': 'from a file\n' };

  test('stands in for NAME, and hides a NAME of .env', async () => {
    const loaded = await load({ ...files, '.env': 'X=other' }, { X_FILE: 'keys/x' });
    expect(loaded).toMatchObject({ value: 'from a file', problems: [] });
  });

  test.each([
    [{ X: 'a', X_FILE: 'keys/x' }, 'Both X and X_FILE are set. Unset one.'],
    [{ X_FILE: 'keys/y' }, 'it does not exist'],
    [{ X_FILE: 'keys' }, 'it is not a file'],
  ])('refuses %j', async (environment, words) => {
    expect((await load(files, environment)).problems).toMatchObject([
      { code: 'bad-setting', message: expect.stringContaining(words) },
    ]);
  });
});

describe('settings', () => {
  test('have defaults, and are tidied', async () => {
    const given = { PUBLIC_URL: 'https://Shop.example/app/', HOST: '[::1]', PORT: ' ' };
    const { settings, directory } = await load(flows, { ...given, LOG_LEVEL: 'WARN' });
    expect(settings).toMatchObject({
      host: '::1',
      port: 8080,
      adminHost: '127.0.0.1',
      adminPort: 8081,
      publicUrl: 'https://shop.example/app',
      logLevel: 'warn',
      dataDirectory: `${directory}/.data`,
    });
  });

  test.each([
    ['PORT', '65536'],
    ['PORT', '8081'],
    ['HOST', 'localhost:80'],
    ['PUBLIC_URL', 'shop.example'],
    ['DATABASE_URL', 'postgres://u:pa/ss@host/db'],
    ['AMQP_URL', 'http://host'],
    ['ENGINE_SECRET', 'too-short'],
    ['TRUSTED_PROXIES', '10.0.0.0/33'],
    ['ENGINE_DRAIN_TIMEOUT', '30'],
  ])('refuse %s=%s', async (name, value) => {
    expect((await load(flows, { [name]: value })).problems).toMatchObject([
      { code: 'bad-setting', message: expect.stringContaining(name) },
    ]);
  });
});

test.each([
  'config:\n  key: { secret: true, value: tr0ub4dor }',
  'config:\n  key:\n    value: tr0ub4dor\n    secret: true',
  'x-a: { url: "https://me:tr0ub4dor@host/", broken: [ }',
  'x-a: { apiKey: tr0ub4dor, broken: [ }',
])('a report masks the secret in %j', async (text) => {
  const { diagnostics } = await compile(`${text}\n${flows}`);
  expect(formatDiagnostics(diagnostics)).toContain('***');
  expect(formatDiagnostics(diagnostics)).not.toContain('tr0ub4dor');
});

test.each([
  ['duration', '3d', '3 days'],
  ['integer', '-30', '1.5'],
  ['time', '2026-01-31T09:00:00Z', '2026-02-30'],
])('a config entry of type %s takes %s, and reports %s', async (type, good, bad) => {
  const project = `config: { limit: { value: "\${LIMIT}", type: ${type} } }
flows: { a: { from: { start: {} }, steps: [] } }`;
  expect(await diagnose(project, { LIMIT: good })).toEqual([]);
  expect(await diagnose(project, { LIMIT: bad })).toMatchObject([{ severity: 'error', line: 1 }]);
});
