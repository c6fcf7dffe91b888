import { aggregate, app, appModule, category, handler, projection, saga } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { backendOn } from '../../../test/support/stores.ts';

const readings = category('Reading', { events: { Overheated: z.object({}) } });
const bell = aggregate('Bell', {
  events: { Rang: z.object({}) },
  initial: () => null,
  evolve: { Rang: () => null },
  commands: {
    Ring: {
      input: z.object({ id: z.string() }),
      id: ({ id }) => id,
      decide: () => [{ type: 'Rang', data: {} }],
    },
  },
});
const reset = handler('Reset', { input: z.object({}), handle: () => 'done' });
const rings = projection('rings', {
  from: [bell],
  initial: () => ({ count: 0 }),
  evolve: { Rang: ({ count }) => ({ count: count + 1 }) },
});
const alarm = appModule('alarm', {
  aggregates: [bell],
  handlers: [reset],
  projections: [rings],
  internal: [bell, reset, readings],
});
const ringing = saga('ringing', {
  from: [readings],
  to: [bell],
  startedBy: ['Overheated'],
  on: {
    Overheated: (_state, _data, { id }) => ({
      send: [{ type: 'Ring', input: { id } }],
      complete: true,
    }),
  },
});
const overheated = [{ type: 'Overheated', data: {} }];

test("a module's parts work together with those of the app and of other modules", async () => {
  const modules = [appModule('ringing', { sagas: [ringing] }), alarm];
  const backend = backendOn(memoryStores(), app({ modules }));
  await backend.streams.append('Reading-oven', overheated);
  await backend.catchUp();
  expect(await backend.as({}).view('rings').get('oven')).toEqual({ count: 1 });
});

test('parts that are meant for another module join only an app that has it', () => {
  const bridge = appModule('bridge', { beside: { alarm: { sagas: [ringing] } } });
  expect([...app({ modules: [bridge, alarm] }).sagas.values()]).toEqual([ringing]);
  expect(app({ modules: [bridge] }).sagas.size).toBe(0);
});

test('outside callers cannot write what is internal, even where appends are open', async () => {
  const open = app({ modules: [alarm], authorize: { appends: () => true } });
  const caller = backendOn(memoryStores(), open).as({});
  for (const write of [
    () => caller.send('Ring', { id: 'oven' }),
    () => caller.send('Reset', {}),
    () => caller.streams.append('Reading-oven', overheated),
    () => caller.streams.append('Reading', overheated),
  ]) {
    await expect(write()).rejects.toMatchObject({ code: 'forbidden' });
  }
  expect(await caller.streams.append('Readings-oven', overheated)).toMatchObject({ version: 1 });
});

test.each([
  ['more than one module named alarm', { modules: [alarm, alarm] }],
  ['more than one projection named rings', { modules: [alarm], projections: [rings] }],
  ['There is no command Knock', { modules: [alarm], internal: ['Knock'] }],
  ['Ring is internal', { modules: [alarm], authorize: { commands: { Ring: () => true } } }],
])('an app does not load where it would say "%s"', (message, definition) => {
  expect(() => app(definition)).toThrow(message);
});
