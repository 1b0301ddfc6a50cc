import { resolve } from 'node:path';
import { defineConnection, type Opened } from '../../kit/connection.ts';
import { locatePackages } from '../../kit/drivers.ts';
import * as option from '../../kit/options.ts';
import { settingDeclarations } from '../../language/project/settings.ts';
import { readText } from '../../language/yaml/source.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import type { ExternalDatabase } from '../../storage/database/external.ts';
import { readMysqlAddress } from '../../storage/database/mysql/address.ts';

const url = option
  .text('`postgres://…`, `mysql://…` for MySQL or MariaDB, or `sqlite:` and a path.')
  .refine((written, place): ExternalDatabase | undefined => {
    const text = written.trim();
    const { component, project } = place.reader;
    const path = /^sqlite:(?:\/\/)?(.+)/i.exec(text)?.[1];
    if (path) return { dialect: 'sqlite', path: resolve(project.directory, path) };
    if (settingDeclarations.databaseUrl.parse(text)) {
      return { dialect: 'postgres', url: text, folder: project.settings.dataDirectory };
    }
    if (/^(?:mysql|mariadb):\/\/./i.test(text) && URL.canParse(text)) {
      const address = readMysqlAddress(text, project.directory);
      if ('remedy' in address) return place.refuse({ code: 'invalid-value', ...address });
      return { dialect: 'mysql', address, driver: locatePackages(['mysql2'], place)[0] };
    }
    if (!component.active) return undefined;
    return place.refuse({
      code: 'invalid-value',
      message: 'This is not the URL of a database.',
      remedy: 'Start with `postgres://`, `mysql://` or `sqlite:`, and percent-encode the password.',
    });
  });

const opened = (database: Database): Opened<Database> => ({
  client: database,
  availability: database,
  check: async () => void (await database.run('select 1', [[]])),
  close: database.close,
});

export default defineConnection({
  name: 'database',
  options: option.object("A database that is not the engine's own.", {
    url,
    standIn: option
      .file('SQL for SQLite that makes its tables in `engine test`. It never runs anywhere else.')
      .optional(),
  }),
  details: `For the \`db\`, \`sql\` and \`transaction\` steps. The engine creates nothing there, and \
[nothing there commits together with its own database](../connections.md#databases). While it is \
down, the flows that need it take no queued messages, and HTTP callers get 503. MySQL and MariaDB \
need \`npm install mysql2\`. Tests name its tables as \`connection/table\`.`,
  example: 'shop: { type: database, url: "${SHOP_URL}" }',
  async open({ url }, { name, log }) {
    const { openExternalDatabase } = await import('../../storage/database/external.ts');
    return opened(await openExternalDatabase(url as ExternalDatabase, name, log));
  },
  async standIn({ standIn: schema }, { log }) {
    const { openDatabase } = await import('../../storage/database/open.ts');
    const database = await openDatabase(':memory:', log);
    if (schema) await database.script(readText(schema));
    return opened(database);
  },
});
