import { afterAll, beforeAll, describe } from 'vitest';

/** Runs a suite once in each of two far zones, which both change their clocks. */
export function inFarZones(suite) {
  describe.each(['America/New_York', 'Pacific/Chatham'])('on a machine in %s', (zone) => {
    const usual = process.env.TZ;
    beforeAll(() => {
      process.env.TZ = zone;
      if (new Date(0).getTimezoneOffset() === 0) throw new Error('The zone has not changed.');
    });
    afterAll(() => {
      if (usual === undefined) delete process.env.TZ;
      else process.env.TZ = usual;
    });
    suite(zone);
  });
}
