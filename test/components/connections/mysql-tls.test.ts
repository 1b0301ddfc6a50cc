import { expect, test } from 'vitest';
import { diagnose, start } from '../../support/engine.ts';
import { ownMariadb } from '../../support/other-systems.ts';
import { makeCertificate } from '../../support/own-servers.ts';
import { scratchFolder, services } from '../../support/services.ts';

const PROJECT = `
connections:
  shop: { type: database, url: "\${SHOP}" }
flows:
  cipher:
    steps:
      - sql:
          connection: shop
          query: select variable_value as name from information_schema.session_status where variable_name = 'SSL_CIPHER'
          one: true
          into: payload`;

async function wayTo(SHOP) {
  const { run } = await start(PROJECT, { environment: { SHOP } });
  return run('cipher').then(
    ([{ payload }]) => (payload.name ? 'encrypted' : 'clear'),
    ({ message }) => message,
  );
}

test.runIf(services.mariadbServer)('`ssl-mode` decides which server is accepted', async () => {
  const own = await makeCertificate(scratchFolder());
  const other = await makeCertificate(scratchFolder());
  const misnamed = await makeCertificate(scratchFolder(), 'DNS:elsewhere.example');
  const serve = async ({ cert, key }) =>
    (await ownMariadb(`--ssl-cert=${cert}`, `--ssl-key=${key}`)).url.replace(
      '127.0.0.1',
      'localhost',
    );
  const [right, wrong] = await Promise.all([serve(own), serve(misnamed)]);
  const unsigned = expect.stringContaining('self-signed');

  for (const [url, way] of [
    [right, 'clear'],
    [`${right}?ssl-mode=DISABLED`, 'clear'],
    [`${right}?ssl-mode=REQUIRED`, 'encrypted'],
    [`${right}?sslmode=require&connectTimeout=9000`, 'encrypted'],
    [`${right}?ssl-mode=REQUIRED&ssl-ca=${other.cert}`, unsigned],
    [`${right}?ssl-mode=VERIFY_CA`, unsigned],
    [`${right}?ssl=true`, unsigned],
    [`${right}?sslMode=VERIFY_IDENTITY&ssl_ca=${own.cert}`, 'encrypted'],
    [`${wrong}?ssl-ca=${misnamed.cert}`, 'encrypted'],
    [
      `${wrong}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${misnamed.cert}`,
      expect.stringContaining('altnames'),
    ],
  ]) {
    expect(await wayTo(url), url).toEqual(way);
  }
});

test.runIf(services.mariadbServer)(
  'a server with no TLS is refused where that is required',
  async () => {
    const { url } = await ownMariadb('--skip-ssl');
    expect(await wayTo(`${url}?ssl-mode=REQUIRED`)).toContain('does not support secure');
  },
);

test.each([
  ['db/shop?ssl-mode=PREFERRED', 'is not supported'],
  ['127.0.0.1/shop?ssl-mode=VERIFY_IDENTITY', 'IP address'],
  ['[::1]/shop?ssl=true', 'IP address'],
])('`validate` refuses %s', async (rest, words) => {
  const problems = await diagnose(PROJECT, { SHOP: `mysql://app:hunter22@${rest}` });
  expect(problems.filter(({ severity }) => severity === 'error')).toMatchObject([
    { code: 'invalid-value', message: expect.stringContaining(words) },
  ]);
  expect(JSON.stringify(problems)).not.toContain('hunter22');
});
