import { aggregate, app, appModule, createBackend, handler, projection, saga } from 'streambed';
import { incident, incidents } from 'streambed/incidents';
import { memoryStores } from 'streambed/memory';
import { signals, watcher } from 'streambed/watcher';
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

const postMortem = saga('post-mortem', {
  from: [incident, signals],
  to: [bell],
  startedBy: ['IncidentResolved'],
  on: {
    IncidentResolved: (_state, { incidentId, severity }) => {
      expectTypeOf(severity).toEqualTypeOf<'P1' | 'P2' | 'P3' | 'P4'>();
      return { send: [{ type: 'Ring', input: { id: incidentId } }] };
    },
    // @ts-expect-error A kill has no restart count.
    OOMKilled: (_state, { restartCount }) => ({ complete: restartCount > 0 }),
  },
});
const watched = createBackend(
  app({ aggregates: [bell], sagas: [postMortem], modules: [watcher(), incidents()] }),
  memoryStores(),
);
expectTypeOf((await watched.view('incidents').get('1'))?.leftOut).toEqualTypeOf<
  number | undefined
>();
// @ts-expect-error There is no such signal.
incidents({ rules: [{ cause: 'x', severity: 'P1', when: ['CrashLoop'] }] });
