import type { Reply } from '../../../network/http-server/route.ts';
import type { ConsolePage } from './frame/page.ts';

const MAX_FORMS = 1000;

type Answer = ConsolePage | Reply;

/**
 * Gives a function that acts on each drawn form once. A double click sends a form twice, and the
 * browser shows only the second answer, so that must be the answer of the first. Only redirects are
 * remembered: a page may hold a message's data, and a failure may be tried again.
 */
export function createOnce() {
  const answers = new Map<string, Promise<Answer>>();

  return (path: string, form: URLSearchParams, act: () => Promise<Answer>): Promise<Answer> => {
    if (!form.has('once')) return act();
    const key = `${path}?${form}`;
    const known = answers.get(key);
    if (known) return known;
    const [oldest = ''] = answers.keys();
    if (answers.size >= MAX_FORMS) answers.delete(oldest);
    const answer = act();
    const forget = () => answers.delete(key);
    answers.set(key, answer);
    answer.then((given) => 'title' in given && forget(), forget);
    return answer;
  };
}
