import {
  COLLECTION_STYLE,
  EVENT_ID,
  type Event,
  type MappingEvent,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
} from 'js-yaml';
import { badStart, needsQuotes, valueAt, type YamlMistake } from './mistakes.ts';
import { oddSpacing } from './parse-errors.ts';
import { lineAround } from './source.ts';

const knownTags = new Set(['!!str', '!!int', '!!float', '!!bool', '!!null', '!!map', '!!seq']);

function accidentalTagOrAnchor(
  text: string,
  event: ScalarEvent | MappingEvent | SequenceEvent,
  inFlow: boolean,
): YamlMistake | undefined {
  const tag = text.slice(event.tagStart, event.tagEnd);
  if (event.tagStart >= 0 && !knownTags.has(tag)) {
    const meant = valueAt(text, event.tagStart, inFlow);
    if (!/^!!?[\w/:-]+(?: [^&|=]*)?$/.test(text.slice(meant.start, meant.end))) {
      return badStart(text, meant);
    }
    const isBlock = event.type !== EVENT_ID.SCALAR && event.style === COLLECTION_STYLE.BLOCK;
    return {
      offset: event.tagStart,
      message: 'A leading `!` starts a YAML tag, and the engine has no tags of its own.',
      remedy: 'Put the value in quotes if it is text. For a variable, write ${NAME}.',
      meant: isBlock ? undefined : meant,
    };
  }
  const anchor = text.slice(event.anchorStart, event.anchorEnd);
  if (event.anchorStart < 0 || !/[&=(;]/.test(anchor)) return undefined;
  return badStart(text, valueAt(text, event.anchorStart - 1, inFlow));
}

/** Finds an unquoted value that YAML ended in the middle of an expression. */
function cutShort(text: string, event: ScalarEvent, inFlow: boolean): YamlMistake | undefined {
  if (event.style !== SCALAR_STYLE.PLAIN || event.valueStart < 0) return undefined;
  const value = text.slice(event.valueStart, event.valueEnd);
  if (!/[{('"]/.test(value)) return undefined;
  const rest = text.slice(event.valueEnd, lineAround(text, event.valueEnd).end);
  const cut = /^\s*([#:,])/.exec(rest)?.[1];
  if (!cut) return undefined;
  const isOpen = (opener: string, closer: string) =>
    value.lastIndexOf(opener) > value.lastIndexOf(closer) && rest.includes(closer);
  const openQuote = /(?:[=(,+]|\bin) *(['"])[^'"]*$/.exec(value)?.[1];
  const inString = openQuote !== undefined && rest.includes(openQuote);
  if (!isOpen('${', '}') && !inString && !(cut === ',' && isOpen('(', ')'))) return undefined;
  const causes: Record<string, string> = {
    '#': 'YAML reads the ` #` in it as the start of a comment',
    ':': 'YAML reads the `: ` in it as the end of a key',
    ',': 'inside `{ }` or `[ ]`, YAML ends it at the first comma',
  };
  return needsQuotes(text, valueAt(text, event.valueStart, inFlow), causes[cut] ?? '');
}

/** Finds the first place where valid YAML means something that its author cannot have intended. */
export function findPitfall(text: string, events: readonly Event[]): YamlMistake | undefined {
  const flowStyles: boolean[] = [];
  for (const event of events) {
    if (event.type === EVENT_ID.POP) flowStyles.pop();
    if (event.type === EVENT_ID.DOCUMENT) flowStyles.push(false);
    if (!('tagStart' in event)) continue;
    const inFlow = flowStyles.at(-1) ?? false;
    const mistake = accidentalTagOrAnchor(text, event, inFlow);
    if (mistake) return mistake;
    if (event.type === EVENT_ID.SCALAR) {
      const isOdd =
        event.style === SCALAR_STYLE.PLAIN &&
        text.slice(event.valueStart, event.valueEnd).includes('\u00a0');
      const cut = (isOdd && oddSpacing(text, event.valueStart)) || cutShort(text, event, inFlow);
      if (cut) return cut;
    } else if (event.type === EVENT_ID.MAPPING && text.startsWith('{{', event.start)) {
      return badStart(text, valueAt(text, event.start, inFlow));
    } else {
      flowStyles.push(event.style === COLLECTION_STYLE.FLOW);
    }
  }
  return undefined;
}
