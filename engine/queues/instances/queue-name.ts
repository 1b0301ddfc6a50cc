import { instanceQueue } from './wake-ups.ts';

/** Whether the queue holds the wake-ups of a durable flow, and the letters of its failed instances. */
export const isInstanceQueue = (name: string) => name.endsWith(instanceQueue(''));
