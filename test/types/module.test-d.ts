import { aggregate, app, appModule, createBackend, handler, projection } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const bell = aggregate('Bell', {
  events: { Rang: z.object({}) },
  initial: () => ({}),
  evolve: { Rang: (state) => state },
  commands: {
    Ring: { input: z.object({ id: z.string() }), id: ({ id }) => id, decide: () => [] },
  },
});
const rings = projection('rings', {
  from: [bell],
  initial: () => ({ count: 0 }),
  evolve: { Rang: (doc) => doc },
});
const echo = handler('Echo', { input: z.object({ text: z.string() }), handle: ({ text }) => text });
const count = handler('Count', { input: z.object({}), handle: () => 1 });

const backend = createBackend(
  app({
    handlers: [count],
    modules: [
      appModule('bells', { aggregates: [bell], projections: [rings] }),
      appModule('echoes', { handlers: [echo] }),
    ],
    authorize: {
      commands: { Ring: (_caller, { id }) => id.startsWith('public') },
      views: { rings: async (_caller, { document }) => (await document())?.count === 0 },
    },
  }),
  memoryStores(),
);

expectTypeOf((await backend.send('Echo', { text: '' })).result).toEqualTypeOf<string>();
expectTypeOf((await backend.send('Count', {})).result).toEqualTypeOf<number>();
expectTypeOf(await backend.view('rings').get('1')).toEqualTypeOf<{ count: number } | undefined>();
// @ts-expect-error The id is a string.
await backend.send('Ring', { id: 1 });
// @ts-expect-error No module has this command.
await backend.send('Knock', {});
// @ts-expect-error No module has this view.
backend.view('knocks');
