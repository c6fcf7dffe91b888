import { type Pair, promptFor } from './prompt.ts';

/** US dollars for a million tokens. */
export interface Prices {
  input: number;
  output: number;
}

export const LIST_PRICES = {
  input: 1,
  output: 5,
  source: "Anthropic's list prices for Claude Haiku 4.5, as read on 2026-12-21",
};

// Rules of thumb, not measurements. Bytes allow for scripts that take more tokens a character.
const BYTES_PER_TOKEN = 4;
const TOKENS_PER_ANSWER = 100;

export interface Estimate {
  inputTokens: number;
  outputTokens: number;
  dollars: number;
}

/** Of the prompts and answers alone, without what a runner adds to them. */
export function estimate(pairs: readonly Pair[], prices: Prices): Estimate {
  const bytes = pairs.reduce((sum, pair) => sum + Buffer.byteLength(promptFor(pair)), 0);
  const inputTokens = Math.ceil(bytes / BYTES_PER_TOKEN);
  const outputTokens = pairs.length * TOKENS_PER_ANSWER;
  const dollars = (inputTokens * prices.input + outputTokens * prices.output) / 1_000_000;
  return { inputTokens, outputTokens, dollars };
}
