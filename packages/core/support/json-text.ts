import { InvalidInputError } from '../errors.ts';
import { limits } from '../limits.ts';
import { type Json, tryJson } from './json.ts';

/** Leaves room for the `events` array and the event around the deepest data allowed. */
const MAX_DEPTH = limits.jsonDepth + 3;

/** `JSON.parse`, but refusing text of which a part would be lost. */
export function parseJson(text: string, what = 'The body'): Json {
  assertLossless(text, what);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InvalidInputError('', `${what} is not valid JSON: ${(error as Error).message}`);
  }
}

/** An open array, with the index it has reached, or an open object, with its keys so far. */
type Frame = { at: number } | { at: string; keys: Set<string> };

/**
 * One pass over the tokens, before parsing, so that deep nesting is refused before it takes memory.
 * It passes over malformed text, which `JSON.parse` describes better.
 */
function assertLossless(text: string, what: string): void {
  const tokens = /["[\]{},:]|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?/g;
  const frames: Frame[] = [];
  const path = () => frames.map(({ at }) => at).join('.');
  let lastString = '""';
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    const [token] = match;
    const frame = frames.at(-1);
    if (token === '"') {
      tokens.lastIndex = endOfString(text, match.index);
      lastString = text.slice(match.index, tokens.lastIndex);
    } else if (token === '[' || token === '{') {
      if (frames.push(token === '[' ? { at: 0 } : { at: '', keys: new Set() }) > MAX_DEPTH) {
        throw new InvalidInputError('', `${what} is nested deeper than ${limits.jsonDepth} levels`);
      }
    } else if (token === ']' || token === '}') {
      frames.pop();
    } else if (token === ',') {
      if (frame && !('keys' in frame)) frame.at++;
    } else if (token === ':') {
      const key = tryJson(lastString) as string | undefined;
      if (!frame || !('keys' in frame) || key === undefined) return;
      lastString = '';
      frame.at = key;
      if (frame.keys.has(key)) throw new InvalidInputError(path(), 'appears twice');
      frame.keys.add(key);
    } else if (!survivesAsNumber(token)) {
      throw new InvalidInputError(
        path(),
        `${token.slice(0, 40)} would lose digits; send it as a string`,
      );
    }
  }
}

/** A loop, because a regular expression for strings overflows the stack on long ones. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at + 1;
}

/** True where the number that is stored prints as the same decimal value, as 0.1 and 1e200 do. */
function survivesAsNumber(literal: string): boolean {
  const value = Number(literal);
  const printed = String(value);
  return Number.isFinite(value) && (printed === literal || decimal(printed) === decimal(literal));
}

/** Significant digits and exponent: the same for every spelling of one magnitude. */
function decimal(literal: string): string {
  const [mantissa = '', exponent = '0'] = literal.toLowerCase().split('e');
  const [whole = '', fraction = ''] = mantissa.replace('-', '').split('.');
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first < 0) return '0';
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return `${digits.slice(first, end)}e${Number(exponent) + whole.length - first}`;
}
