import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../../test/support/stores.ts';
import { relationIdOf } from '../relation.ts';
import { undecidedCandidates } from './candidates.ts';
import { termsOf } from './terms.ts';

const time = (second) => new Date(second * 1000).toISOString();

/** In the order of their recording, each with its place as its id. */
const recorded = (...all) =>
  all.map((each, place) => ({
    id: String(place),
    content: '',
    type: 'decision',
    project: 'shop',
    recordedAt: time(place),
    relationIds: [],
    ...(typeof each === 'string' ? { title: each } : each),
  }));
const pairsOf = (all) => undecidedCandidates(all).map((pair) => pair.map(({ id }) => Number(id)));
const picksOf = (place, all) => pairsOf(all).flatMap(([a, b]) => (b === place ? a : []));

test.each([
  ['Caching', 'the CACHES'],
  ['Caf\u00e9', 'cafe\u0301'],
  ['ＲＥＤＩＳ', 'redis'],
  ['\u001b[31mTimeout\u001b[0m', 'timeout'],
  ['order_service', 'order-service'],
  ['Кэш', 'кэш'],
])('%s and %s are the same words', (one, other) => {
  expect(termsOf(one)).toEqual(termsOf(other));
  expect(termsOf(one)).not.toEqual([]);
});

test('a pair shares a project and a word that means something', () => {
  const all = recorded(
    'We cache sessions in Redis',
    'We should not use the green logo',
    { title: 'Cache sessions in Redis', project: 'blog' },
    { title: 'Outage', content: 'We should not have cached it' },
    '会话缓存使用内存',
    '不再缓存会话。',
    '',
  );
  expect(pairsOf(all).sort()).toEqual([
    [0, 3],
    [4, 5],
  ]);
});

test.each([
  ['Use tabs', 'We are using spaces', 1],
  ['C only', 'No C', 1],
  ["It's a cache", "It's a logo", 0],
  ['Use tabs', 'Use the green logo on printed invoices and letters', 0],
])('the terse "%s" and "%s" make %i pairs', (one, other, count) => {
  expect(pairsOf(recorded(one, other))).toHaveLength(count);
});

test('a rare word counts for more than a frequent one, and a title for more than content', () => {
  const all = recorded(
    'Kafka topics',
    { title: 'Topics', content: 'Kafka' },
    ...range(8).map((n) => `Service ${n}00`),
    'Kafka service',
  );
  expect(picksOf(10, all).slice(0, 2)).toEqual([0, 1]);
});

test('each picks ten at most, and the best picks come first, the newest first', () => {
  const all = recorded(...range(100).map(() => 'Cache in Redis'));
  expect(pairsOf(all)).toHaveLength(45 + 90 * 10);
  expect(picksOf(99, all)).toEqual(range(10, 89).reverse());
  expect(pairsOf(all).slice(0, 2)).toEqual([
    [98, 99],
    [97, 98],
  ]);
});

test('an incident that keeps recurring is still compared with decisions', () => {
  const incident = { title: 'Incident in checkout: out of memory', type: 'incident' };
  const all = recorded('Memory limits are 256 MB', ...range(30).map(() => incident));
  expect(picksOf(30, all)).toEqual([29, 0, 28, 27, 26, 25, 24, 23, 22, 21]);
});

test('a revised observation also picks among those recorded after it', () => {
  const crowd = range(10).map(() => 'Cache in Redis');
  const all = recorded('Tea', ...crowd, 'Cache in Redis, says the handbook');
  const revised = all.with(0, { ...all[0], title: 'Handbook on tea, coffee, milk and sugar' });
  revised[0].revisedAt = time(100);
  expect(pairsOf(revised)).toContainEqual([0, 11]);
});

test('once all is decided, only a new observation brings pairs, and ten at most', () => {
  const words = fc.subarray(['redis', 'cache', 'order', 'queue', 'retry', 'limit', 'memory']);
  const one = fc.record({ title: words.map(String), type: fc.constantFrom('decision', 'finding') });
  fc.assert(
    fc.property(fc.array(one, { minLength: 1, maxLength: 40, size: 'max' }), (texts) => {
      const all = recorded(...texts);
      const earlier = all.slice(0, -1);
      for (const pair of undecidedCandidates(earlier)) {
        for (const side of pair) side.relationIds.push(relationIdOf(pair.map(({ id }) => id)));
      }
      expect(pairsOf(earlier.toReversed())).toEqual([]);
      expect(pairsOf(all).length).toBeLessThanOrEqual(10);
      expect(picksOf(earlier.length, all)).toHaveLength(pairsOf(all).length);
    }),
    { numRuns: 40 },
  );
});
