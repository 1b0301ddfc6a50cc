import { silentLogger } from '../../core/logger.ts';
import { makeOnce, type Project } from '../../language/project/project.ts';
import { Availability } from '../../storage/database/availability.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import type { Driver } from '../../storage/database/contract/driver.ts';
import { databaseOf } from '../../storage/database/open.ts';
import { copiesOf } from '../../storage/database/sqlite/driver.ts';
import { migrate } from '../../storage/tables/migrate.ts';

const databaseOn = (driver: Driver) => databaseOf(driver, new Availability(driver, silentLogger));

/** Gives a test a copy of a migrated database, as migrating takes longer than most tests. */
export async function freshDatabase(project: Project): Promise<Database> {
  const copies = makeOnce(project, 'migrated database', () =>
    copiesOf((driver) => migrate(databaseOn(driver), project.migrationFolders)),
  );
  return databaseOn((await copies)());
}
