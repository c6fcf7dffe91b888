import type { Text } from '../observation.ts';
import { termsOf } from './terms.ts';

/** A word of the title counts as this many of the content. */
const TITLE_WEIGHT = 3;

/** A text with no more terms than this has its faint words counted too. */
const TERSE_TERMS = 4;

/** The texts that hold a term, and its weight in each. Plain numbers are far quicker to run through. */
interface Postings {
  positions: number[];
  weights: number[];
}

/** How alike texts are, by TF-IDF: shared words count, and the rarer they are, the more. */
export class Relevance {
  readonly #weights: Map<string, number>[];
  readonly #postings = new Map<string, Postings>();

  constructor(texts: readonly Pick<Text, 'title' | 'content'>[]) {
    this.#weights = texts.map(weightsOf);
    for (const [position, weights] of this.#weights.entries()) {
      for (const [term, weight] of weights) {
        const postings = this.#postingsOf(term);
        postings.positions.push(position);
        postings.weights.push(weight);
      }
    }
  }

  /**
   * Scores the first `count` texts against the one at `subject`; 0 means no word in common. Rarity
   * is taken among those alone, so texts that are added later never change the result.
   */
  scores(subject: number, count: number): Float64Array {
    const scores = new Float64Array(count);
    for (const [term, own] of this.#weights[subject] ?? []) {
      const { positions, weights } = this.#postingsOf(term);
      const frequency = positions.findLastIndex((position) => position < count) + 1;
      const importance = own * Math.log(1 + count / frequency) ** 2;
      for (let index = 0; index < frequency; index++) {
        const position = positions[index] ?? 0;
        scores[position] = (scores[position] ?? 0) + importance * (weights[index] ?? 0);
      }
    }
    return scores.fill(0, subject, subject + 1);
  }

  #postingsOf(term: string): Postings {
    const postings = this.#postings.get(term) ?? { positions: [], weights: [] };
    this.#postings.set(term, postings);
    return postings;
  }
}

/** Damped and of length one, so that neither repetition nor sheer size wins. */
function weightsOf(text: Pick<Text, 'title' | 'content'>): Map<string, number> {
  const telling = countsOf(text, { withFaint: false });
  const counts = telling.size > TERSE_TERMS ? telling : countsOf(text, { withFaint: true });
  const damped = [...counts].map(([term, count]) => [term, 1 + Math.log(count)] as const);
  const length = Math.hypot(...damped.map(([, weight]) => weight));
  return new Map(damped.map(([term, weight]) => [term, weight / length]));
}

function countsOf(
  { title, content }: Pick<Text, 'title' | 'content'>,
  options: { withFaint: boolean },
): Map<string, number> {
  const counts = new Map<string, number>();
  const add = (text: string, weight: number) => {
    for (const term of termsOf(text, options)) counts.set(term, (counts.get(term) ?? 0) + weight);
  };
  add(title, TITLE_WEIGHT);
  add(content, 1);
  return counts;
}
