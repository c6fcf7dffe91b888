import { stripVTControlCharacters } from 'node:util';
import { stemmer } from 'stemmer';

/** Sharing one of these says nothing of a topic. */
const COMMON_WORDS = new Set(
  `about after again all also always an and any are as at be because been before being both but by
  can could did do does don each every for from had has have he her his how if in into is it its
  may more most must never no not now of off on once one only or other our out over own same shall
  she should since so some such than that the their them then there these they this those through
  to too under until up us use used uses using very was we were what when where which while who why
  will with would you your`.split(/\s+/),
);

const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}`;
const WORD_CHARACTER = String.raw`[\p{L}\p{M}\p{N}]`;
const RUNS = new RegExp(
  `((?:(?=[${UNSPACED}])${WORD_CHARACTER})+)|(?:(?![${UNSPACED}])${WORD_CHARACTER})+`,
  'gu',
);

/**
 * Noise in a longer text, but all that "Use tabs" shares with "Use spaces", or "C only" with "No C".
 * The letters left out are English words, or what follows an apostrophe.
 */
const FAINT_WORD = /^(us(e[ds]?|ing)|[^adimst\d])$/;

/** The words of a text, in a form that ignores case, accents, width, colours and English endings. */
export function termsOf(text: string, { withFaint = false } = {}): string[] {
  const plain = stripVTControlCharacters(text)
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize()
    .toLowerCase();
  return [...plain.matchAll(RUNS)].flatMap(([run, unspaced]) => {
    if (unspaced) return neighbours([...unspaced]);
    if (withFaint && FAINT_WORD.test(run)) return run.length > 1 ? 'use' : run;
    return run.length < 2 || COMMON_WORDS.has(run) ? [] : stemmer(run);
  });
}

/** Where a script has no spaces, each two neighbouring characters stand for a word. */
function neighbours(characters: string[]): string[] {
  if (characters.length === 1) return characters;
  return characters.slice(1).map((character, index) => characters[index] + character);
}
