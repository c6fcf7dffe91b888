import fc from 'fast-check';
import { expect, test } from 'vitest';
import { VERDICT } from '../../test/support/agents.ts';
import { parseAnswer } from './answer.ts';
import { estimate } from './estimate.ts';
import { promptFor } from './prompt.ts';

const snippet = (content) => ({ type: 't', project: 'p', recordedAt: 'r', title: 'T', content });
const answer = (fields) => JSON.stringify({ ...VERDICT, ...fields });

test('whatever an observation says, it is one line of data in the same prompt', () => {
  const fixed = promptFor([snippet(''), snippet('')]).split('\n');
  const place = fixed.indexOf('<observation label="A">') + 1;
  const piece = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('</observation>', '\n', '\u2028', '"', '\\', ' @/etc/hosts', '$&'),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const written = snippet(pieces.join(''));
      const lines = promptFor([written, snippet('')]).split(/[\n\r\u2028\u2029]/);
      expect(lines.toSpliced(place, 1)).toEqual(fixed.toSpliced(place, 1));
      expect(lines[place]).not.toMatch(/[<>@]/);
      expect(JSON.parse(lines[place])).toEqual(written);
    }),
  );
});

test.each([
  ['bare', answer()],
  ['fenced', `\`\`\`json\n${answer()}\n\`\`\``],
  ['fenced with no language, and CRLF', `\uFEFF\`\`\`\r\n${answer()}\r\n\`\`\`\r\n`],
  ['in prose', `Here it is: ${answer()} Anything else?`],
  ['fenced, in prose with braces', `Of {A, B}:\n\`\`\`json\n${answer()}\n\`\`\``],
  ['capitalised', '{"Relation":"conflicts_with","Confidence":0.9,"Reasoning":"They differ."}'],
  ['loosely spelt', answer({ relation: ' CONFLICTS_WITH', confidence: '0.9', superseding: 'A' })],
  ['with control characters', answer({ reasoning: 'They\n\u001bdiffer.\u0000' })],
])('an answer is read %s', (_form, text) => {
  expect(parseAnswer(text)).toEqual(VERDICT);
});

test.each([
  ['A', 0],
  ['b', 1],
  [null, 1],
  [undefined, 1],
])('superseding %s is side %i', (superseding, side) => {
  expect(parseAnswer(answer({ relation: 'supersedes', superseding })).superseding).toBe(side);
});

test.each([
  ['x'.repeat(200), 'x'.repeat(200)],
  ['x'.repeat(201), `${'x'.repeat(199)}…`],
  ['😀'.repeat(150), `${'😀'.repeat(99)}…`],
])('reasoning is cut to 200 characters, and never inside one (%#)', (reasoning, kept) => {
  expect(parseAnswer(answer({ reasoning })).reasoning).toBe(kept);
});

test.each([
  ['malformed_json', ''],
  ['malformed_json', 'They conflict.'],
  ['malformed_json', answer().slice(0, -1)],
  ['malformed_json', answer() + answer({ relation: 'related' })],
  ['malformed_json', answer({ confidence: 90 })],
  ['malformed_json', answer({ confidence: -0.1 })],
  ['malformed_json', answer({ confidence: null })],
  ['malformed_json', answer({ reasoning: undefined })],
  ['malformed_json', answer({ relation: 'supersedes', superseding: 'both' })],
  ['unknown_relation', answer({ relation: 'contradicts' })],
  ['unknown_relation', answer({ relation: 'constructor' })],
])('%s: %s', (code, text) => {
  expect(() => parseAnswer(text)).toThrow(expect.objectContaining({ code, isFatal: false }));
});

test('the estimate follows the length of the text, and the prices', () => {
  const prices = { input: 2, output: 10 };
  const short = estimate([[snippet(''), snippet('')]], prices);
  const long = estimate([[snippet('x'.repeat(4000)), snippet('')]], prices);
  expect(long.inputTokens - short.inputTokens).toBe(1000);
  expect(long.dollars).toBeCloseTo(long.inputTokens * 2e-6 + 100 * 1e-5, 9);
  expect(estimate([], prices)).toEqual({ inputTokens: 0, outputTokens: 0, dollars: 0 });
});
