const whole = new Intl.NumberFormat('en');

/** Writes a number with the words that agree with it, as in "1,500 messages have". */
export const amount = (count: number, one: string, many: string) =>
  `${whole.format(count)} ${count === 1 ? one : many}`;

export const iso = (time: number) => new Date(time).toISOString();

export const utc = (time: number) => `${iso(time).slice(0, 19).replace('T', ' ')} UTC`;
