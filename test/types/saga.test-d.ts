import { aggregate, app, handler, saga } from 'streambed';
import { given } from 'streambed/testing';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const lamp = aggregate('Lamp', {
  events: { Dimmed: z.object({ level: z.number() }), Named: z.object({ name: z.string() }) },
  initial: () => ({}),
  evolve: { Dimmed: (lamp) => lamp, Named: (lamp) => lamp },
  commands: {
    Dim: {
      input: z.object({ id: z.string(), level: z.number() }),
      id: ({ id }) => id,
      decide: () => [],
    },
  },
});
const ring = handler('Ring', {
  input: z.object({ times: z.number().default(1) }),
  handle: () => {},
});

const fade = saga('fade', {
  from: [lamp],
  to: [lamp, ring],
  startedBy: ['Dimmed'],
  id: (event) => event.data.level.toFixed(),
  initial: () => ({ steps: 0 }),
  on: {
    Dimmed(state, data, { id, event }) {
      expectTypeOf(state).toEqualTypeOf<{ steps: number }>();
      expectTypeOf(data).toEqualTypeOf<{ level: number }>();
      expectTypeOf(event.type).toEqualTypeOf<'Dimmed'>();
      return {
        send: [{ type: 'Dim', input: { id, level: 0 }, undo: { type: 'Ring', input: {} } }],
        timers: { next: { seconds: 1 } },
      };
    },
  },
  onTimer: { next: ({ steps }) => ({ state: { steps: steps + 1 }, complete: steps > 9 }) },
  onRejected(_state, { command }) {
    if (command.type === 'Dim') expectTypeOf(command.input.level).toEqualTypeOf<number>();
    return { timers: { next: null } };
  },
});

const parts = { from: [lamp], to: [lamp], startedBy: ['Dimmed'] } as const;
const stateless = saga('stateless', { ...parts, on: { Dimmed: () => ({ complete: true }) } });
app({ aggregates: [lamp], handlers: [ring], sagas: [fade, stateless] });

// @ts-expect-error It does not handle the event that starts it.
saga('a', { ...parts, on: { Named: () => ({}) } });
// @ts-expect-error No source has this event.
saga('b', { ...parts, on: { Dimmed: () => ({}), Dimed: () => ({}) } });
// @ts-expect-error No target takes this command.
saga('c', { ...parts, on: { Dimmed: () => ({ send: [{ type: 'Ring', input: {} }] }) } });
// @ts-expect-error The level is missing.
saga('d', { ...parts, on: { Dimmed: () => ({ send: [{ type: 'Dim', input: { id: 'a' } }] }) } });
// @ts-expect-error The state is a number.
saga('e', { ...parts, initial: () => 0, on: { Dimmed: () => ({ state: 'one' }) } });
// @ts-expect-error It has no state.
saga('f', { ...parts, on: { Dimmed: () => ({ state: 1 }) } });
// @ts-expect-error It has no timers.
saga('g', { ...parts, on: { Dimmed: () => ({ timers: { next: { days: 1 } } }) } });
saga('h', {
  ...parts,
  // @ts-expect-error No such timer.
  on: { Dimmed: () => ({ timers: { nxet: { days: 1 } } }) },
  onTimer: { next: () => ({}) },
});

const scenario = given(fade, [{ streamId: 'Lamp-a', type: 'Dimmed', data: { level: 1 } }]);
const outcome = scenario.when([{ elapsed: { days: 1 } }, { rejected: 'Dim', input: { level: 0 } }]);
outcome
  .then([{ type: 'Ring', input: {} }])
  .thenState({ steps: 1 })
  .thenTimers({ next: { seconds: 1 } });
// @ts-expect-error This data belongs to another event.
scenario.when([{ streamId: 'Lamp-a', type: 'Dimmed', data: { name: 'x' } }]);
// @ts-expect-error No such command.
scenario.when([{ rejected: 'Dimm' }]);
// @ts-expect-error The level is missing.
outcome.then([{ type: 'Dim', input: { id: 'a' } }]);
// @ts-expect-error No such status.
outcome.thenStatus('done');
// @ts-expect-error The steps are a number.
outcome.thenState({ steps: '1' });
// @ts-expect-error No such timer.
outcome.thenTimers({ nxet: { seconds: 1 } });
