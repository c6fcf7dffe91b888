import { aggregate, app, createBackend, handler, projection } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { given } from 'streambed/testing';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const lamp = aggregate('Lamp', {
  events: { Dimmed: z.object({ level: z.number() }), Named: z.object({ name: z.string() }) },
  initial: () => ({ level: 0 }),
  evolve: {
    Dimmed: (_lamp, { level }) => ({ level }),
    // @ts-expect-error Named has no level.
    Named: (_lamp, { level }) => ({ level }),
  },
  commands: {
    Dim: {
      input: z.object({ id: z.string(), level: z.number().default(1) }),
      id: ({ id }) => id,
      decide(state, input) {
        expectTypeOf(state).toEqualTypeOf<{ level: number }>();
        expectTypeOf(input).toEqualTypeOf<{ id: string; level: number }>();
        return [{ type: 'Dimmed', data: { level: input.level } }];
      },
    },
    Break: {
      input: z.object({ id: z.string() }),
      id: ({ id }) => id,
      // @ts-expect-error This data belongs to another event.
      decide: () => [{ type: 'Dimmed', data: { name: 'x' } }],
    },
  },
});

const levels = projection('levels', {
  from: [lamp],
  initial: () => ({ count: 0 }),
  evolve: { Dimmed: ({ count }) => ({ count: count + 1 }) },
  id: (event) => event.data.level.toFixed(),
  // @ts-expect-error The field is a number.
  indexes: [{ count: 'string' }],
});

// @ts-expect-error No source has this event.
projection('typo', { from: [lamp], initial: () => ({}), evolve: { Dimed: () => ({}) } });

const dimAll = handler('DimAll', {
  input: z.object({ ids: z.array(z.string()) }),
  async handle({ ids }, transaction) {
    for (const id of ids) await transaction.send(lamp, 'Dim', { id });
    // @ts-expect-error The id is missing.
    await transaction.send(lamp, 'Dim', {});
    return (await transaction.stateOf(lamp, 'a')).level;
  },
});

const backend = createBackend(
  app({ aggregates: [lamp], handlers: [dimAll], projections: [levels] }),
  memoryStores(),
);

expectTypeOf((await backend.send('Dim', { id: 'a' })).version).toEqualTypeOf<number>();
expectTypeOf((await backend.as({}).send('DimAll', { ids: [] })).result).toEqualTypeOf<number>();
expectTypeOf(await backend.view('levels').get('1')).toEqualTypeOf<{ count: number } | undefined>();
// @ts-expect-error No such command.
await backend.send('Dimm', { id: 'a' });
// @ts-expect-error The id is a string.
await backend.send('Dim', { id: 1 });
// @ts-expect-error No such field.
await backend.view('levels').query({ where: { cuont: 1 } });
const dimmed = given(lamp).when('Dim', { id: 'a' });
// @ts-expect-error No such event.
dimmed.then([{ type: 'Dimed', data: { level: 1 } }]);
const counted = given(levels, [{ streamId: 'Lamp-a', type: 'Dimmed', data: { level: 1 } }]);
// @ts-expect-error The count is a number.
counted.then({ 1: { count: '1' } });
