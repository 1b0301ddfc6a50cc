import { yamlOf } from './yaml.ts';

function lineOf({ kind, index, time, commits, replays, site, key, body, answer, ...rest }, start) {
  const details = JSON.stringify({ ...rest, serial: answer?.serial, ...body, stamp: undefined });
  const short = details.replaceAll(/x{100,}/g, '…');
  return `${index} (${time - start} ms, commit ${commits}) ${kind} ${site ?? ''} ${short}`;
}

/** Writes down all that is needed to understand a run that has broken a rule. */
export function reportOf(seed, trouble, { record, deployed }, problems) {
  const last = deployed.length - 1;
  return [
    ...problems.map((text) => text.replaceAll(/x{100,}/g, '…')),
    `To run it again, set SEEDS=${seed}. The trouble was ${JSON.stringify(trouble)}.`,
    ...record.slice(0, 300).map((entry) => lineOf(entry, record[0].time)),
    yamlOf(deployed[0]),
    ...(last > 0 ? ['After the last deploy:', yamlOf(deployed[last])] : []),
  ].join('\n');
}
