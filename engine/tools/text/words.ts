const whole = new Intl.NumberFormat('en');

/** Writes a number with the words that agree with it, as in "1,500 messages have". */
export const amount = (count: number, one: string, many = `${one}s`) =>
  `${whole.format(count)} ${count === 1 ? one : many}`;

export const iso = (time: number | string) => new Date(time).toISOString();

export const utc = (time: number | string) => `${iso(time).slice(0, 19).replace('T', ' ')} UTC`;
