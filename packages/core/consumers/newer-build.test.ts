import { app, category, destination, projection, route, saga } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { backendOn, fakeClock } from '../../../test/support/stores.ts';

function system() {
  const [stores, clock, published] = [memoryStores(), fakeClock(), []];
  const build = (...types) => {
    const each = (make) => Object.fromEntries(types.map((type) => [type, make(type)]));
    const from = [category('Note', { events: each(() => z.any()) })];
    const remember =
      (type) =>
      ({ seen }) => ({ seen: seen + type });
    const initial = () => ({ seen: '' });
    const on = each((type) => (state) => ({ state: remember(type)(state) }));
    const to = destination('out', { publish: async ([{ type }]) => void published.push(type) });
    const application = app({
      projections: [projection('notes', { from, initial, evolve: each(remember) })],
      sagas: [saga('notes', { from, to: [], startedBy: ['A'], initial, on })],
      routes: [route({ from, types, to })],
    });
    return backendOn(stores, application, { now: clock.now, buildOverlapMs: 120_000 });
  };
  const seenBy = async (backend) => [
    (await backend.view('notes').get('1')).seen,
    (await backend.sagas.get({ saga: 'notes', id: '1' })).state.seen,
    published.join(''),
  ];
  return { clock, older: build('A'), newer: build('A', 'B'), seenBy };
}

async function write(backend, types) {
  for (const type of types) await backend.streams.append('Note-1', [{ type, data: {} }]);
}

test('an old build leaves an event of a new type to the new one', async () => {
  const { clock, older, newer, seenBy } = system();
  await write(newer, 'ABA');
  expect(await older.catchUp()).toEqual({ done: true, dueAt: clock.now() + 120_000 });
  expect(await seenBy(older)).toEqual(['A', 'A', 'A']);
  await newer.catchUp();
  expect(await seenBy(newer)).toEqual(['ABA', 'ABA', 'ABA']);
});

test('a retired type holds nothing up for longer than builds overlap', async () => {
  const { clock, older, newer, seenBy } = system();
  await write(newer, 'ABA');
  clock.advance(120_000);
  await older.catchUp();
  expect(await seenBy(older)).toEqual(['AA', 'AA', 'AA']);
});
