import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../../test/support/stores.ts';
import { RecentEvents } from './recent-events.ts';

const at = (...positions) => positions.map((position) => ({ position }));

test('it holds nothing from before its first position, and says so at once', () => {
  const recent = new RecentEvents(5);
  expect([recent.after(3), recent.after(4), recent.after(9)]).toEqual([undefined, [], []]);
  recent.add(at(4, 5));
  expect([recent.after(3), recent.after(4)]).toEqual([undefined, at(5)]);
});

test('an event shows only once the gap before it has closed', () => {
  const recent = new RecentEvents(1);
  recent.add(at(1, 4, 3));
  expect(recent.after(0)).toEqual(at(1));
  recent.add(at(2));
  expect(recent.after(0)).toEqual(at(1, 2, 3, 4));
});

test('any order of arrival, with repeats, gives the order of the log', () => {
  const arrivals = fc.shuffledSubarray([...range(20), ...range(20)], { minLength: 40 });
  fc.assert(
    fc.property(arrivals, (positions) => {
      const recent = new RecentEvents(1);
      recent.add(at(...positions));
      expect(recent.after(0)).toEqual(at(...range(20)));
    }),
  );
});

test.each([
  ['count', { events: 3, bytes: Infinity }],
  ['size', { events: 100, bytes: 3 * '{"position":1}'.length }],
])('it drops its oldest events by %s, and what a reader has taken stays', (_bound, capacity) => {
  const recent = new RecentEvents(1, capacity);
  recent.add(at(1, 2));
  const taken = recent.after(0);
  recent.add(at(3, 4, 5));
  expect([taken, recent.after(1), recent.after(2)]).toEqual([at(1, 2), undefined, at(3, 4, 5)]);
});
