const LONGEST_REST = 25;

/**
 * How long a consumer that has just emptied its queue lets further messages gather, in
 * milliseconds.
 *
 * A commit or an acknowledgement costs the same for few messages as for many. With a millisecond
 * for each message after the first, rests grow only while over 1,000 messages a second arrive. A
 * lone message causes none, and a consumer with a backlog takes none.
 */
export function restAfter(messages: number): number {
  return Math.min(Math.max(messages - 1, 0), LONGEST_REST);
}
