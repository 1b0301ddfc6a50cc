import { silentLogger } from '../../core/logger.ts';
import { makeOnce, type Project } from '../../language/project/project.ts';
import { Availability } from '../../platform/database/availability.ts';
import type { Database } from '../../platform/database/contract/database.ts';
import type { Driver } from '../../platform/database/contract/driver.ts';
import { migrate } from '../../platform/database/migrate.ts';
import { databaseOf } from '../../platform/database/open.ts';
import { copiesOf } from '../../platform/database/sqlite/driver.ts';

const databaseOn = (driver: Driver) => databaseOf(driver, new Availability(driver, silentLogger));

/** A migrated database in memory, for one test. Migrating takes longer than most tests, so it is a copy. */
export async function freshDatabase(project: Project): Promise<Database> {
  const copies = makeOnce(project, 'migrated database', () =>
    copiesOf((driver) => migrate(databaseOn(driver), project.migrationFolders)),
  );
  return databaseOn((await copies)());
}
