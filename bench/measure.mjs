import { cpus } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { post } from './load.mjs';
import { memoryOf, processorTimeOf } from './stage.mjs';

const STALL = 60_000;

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
export const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
export const percentile = (sorted, share) => sorted[Math.ceil(share * sorted.length) - 1];
export const rounded = (number, places = 0) => Number(number.toFixed(places));

/** Milliseconds that all cores have worked so far, for the servers and the load generator too. */
export const machineTime = () => sum(cpus().map(({ times }) => times.user + times.sys + times.irq));

/** Resolves with the time at which `read` gave exactly the expected count. */
export async function reached(read, expected, interval = 25) {
  let last = { count: -1, at: 0 };
  for (;;) {
    const at = performance.now();
    const count = await read();
    if (count === expected) return at;
    if (count !== last.count) last = { count, at };
    if (count > expected || at - last.at > STALL) {
      throw new Error(`Expected a count of ${expected}, and found ${count}.`);
    }
    await delay(interval);
  }
}

/** Resolves with the time at which exactly so many rows were there. */
export function committed({ query, table = 'events' }, expected, interval) {
  const count = async () => Number((await query(`select count(*) as n from ${table}`))[0].n);
  return reached(count, expected, interval);
}

/** Times `count` webhooks from the first POST to the last commit. `first` rows are there already. */
export async function burst(contender, load) {
  const started = performance.now();
  const times = await post(contender.urls, load);
  const ended = await committed(contender, load.first + load.count);
  return { times, seconds: (ended - started) / 1000 };
}

/** Warms a contender up, then times a burst and notes what it costs. A job may have its own `run`. */
export async function measure(contender, { count, known = 0, run = burst, ...load }) {
  const { processes } = contender;
  const warmUp = Math.round(count / 4);
  await run(contender, { ...load, first: known, count: warmUp });

  let memory = 0;
  const sampler = setInterval(() => {
    memory = Math.max(memory, ...processes.map(memoryOf));
  }, 200);
  const busyBefore = sum(processes.map(processorTimeOf));
  const machineBefore = machineTime();
  try {
    const { times, seconds } = await run(contender, { ...load, first: known + warmUp, count });
    const busy = sum(processes.map(processorTimeOf)) - busyBefore;
    return {
      rate: count / seconds,
      memory,
      times,
      microseconds: (1e6 * busy) / count,
      machine: (1e3 * (machineTime() - machineBefore)) / count,
      rows: known + warmUp + count,
    };
  } finally {
    clearInterval(sampler);
  }
}

/** Runs every entry in turn, several times over, so that a slow spell of the machine hits all. */
export async function inRounds(entries, rounds) {
  const results = Object.fromEntries(Object.keys(entries).map((name) => [name, []]));
  for (let round = 1; round <= rounds; round++) {
    for (const [name, run] of Object.entries(entries)) {
      const result = await run();
      console.error(`round ${round}: ${name}: ${rounded(result.rate)} a second`);
      results[name].push(result);
    }
  }
  const summarise = (runs) => ({
    'a second': rounded(median(runs.map(({ rate }) => rate))),
    slowest: rounded(Math.min(...runs.map(({ rate }) => rate))),
    fastest: rounded(Math.max(...runs.map(({ rate }) => rate))),
    'µs of CPU each': rounded(median(runs.map(({ microseconds }) => microseconds))),
    'on the whole machine': rounded(median(runs.map(({ machine }) => machine))),
    'peak MB': rounded(median(runs.map(({ memory }) => memory))),
  });
  return Object.fromEntries(Object.entries(results).map(([name, runs]) => [name, summarise(runs)]));
}

export function printRatio(table, name, other) {
  console.log(
    `${name} / ${other}: ${rounded(table[name]['a second'] / table[other]['a second'], 2)}`,
  );
}
