import {
  type AccessRules,
  aggregate,
  app,
  type Binding,
  type CloudEvent,
  createBackend,
  destination,
  handler,
  inbound,
  type LogEvent,
  projection,
  route,
} from 'streambed';
import { memoryStores } from 'streambed/memory';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const door = aggregate('Door', {
  events: { Opened: z.object({ by: z.string() }), Locked: z.object({ code: z.number() }) },
  initial: () => ({}),
  evolve: { Opened: (state) => state, Locked: (state) => state },
  commands: {
    Open: {
      input: z.object({ id: z.string(), by: z.string().default('nobody') }),
      id: ({ id }) => id,
      decide: (_door, { by }, { now }) => [
        {
          type: 'Opened',
          data: { by },
          messages: [{ destination: 'bell', type: 'Ring', data: {}, deliverAt: now }],
        },
      ],
    },
  },
});
const lockAll = handler('LockAll', {
  input: z.object({
    code: z.number(),
    how: z.enum(['bolt', 'key']).optional(),
    floors: z.array(z.int()).optional(),
  }),
  async handle() {},
});
const visits = projection('visits', {
  from: [door],
  initial: () => ({ by: '' }),
  evolve: { Opened: (_visit, { by }) => ({ by }) },
});

const bell = destination('bell', {
  async publish(messages, { binding }) {
    expectTypeOf(messages).toEqualTypeOf<readonly CloudEvent[]>();
    expectTypeOf(binding).toEqualTypeOf<Binding>();
  },
});
// @ts-expect-error A failure names its error.
destination('bell', { publish: async (messages) => messages.map(({ id }) => ({ id })) });

const opened = route({
  from: [door],
  types: ['Opened'],
  to: bell,
  transform({ data }) {
    expectTypeOf(data).toEqualTypeOf<{ by: string }>();
    return data.by === '' ? undefined : { data: data.by };
  },
});
route({
  from: [door],
  types: ['Opened', 'Locked'],
  to: bell,
  transform: (event) => ({ data: event.type === 'Locked' ? event.data.code : event.data.by }),
});
// @ts-expect-error No source has this event.
route({ from: [door], types: ['Closed'], to: bell });
// @ts-expect-error A transform is synchronous.
route({ from: [door], types: ['Opened'], to: bell, transform: async () => ({ data: 1 }) });
// @ts-expect-error The data goes under `data`.
route({ from: [door], types: ['Opened'], to: bell, transform: ({ data }) => data });

const data = z.object({ door: z.string() });
const knocks = inbound('knocks', {
  data,
  to: [door, lockAll],
  command(knock, { tenantId }) {
    expectTypeOf(knock).toEqualTypeOf<{ door: string }>();
    if (knock.door === '') return { type: 'LockAll', input: { code: 1, how: 'bolt', floors: [1] } };
    if (knock.door === '?') return undefined;
    return { type: 'Open', input: { id: knock.door }, tenantId };
  },
  id: (knock) => knock.door,
});
const toDoor = { data, to: [door] };
inbound('a', { ...toDoor, command: ({ door }) => ({ type: 'Open', input: { id: door } }) });
// @ts-expect-error That command is not one of the targets'.
inbound('a', { ...toDoor, command: (_knock) => ({ type: 'LockAll', input: { code: 1 } }) });
// @ts-expect-error The id is a string.
inbound('a', { ...toDoor, command: (_knock) => ({ type: 'Open', input: { id: 1 } }) });

const parts = { aggregates: [door], handlers: [lockAll], projections: [visits] };
const house = app({
  ...parts,
  routes: [opened],
  inbound: [knocks],
  authorize: {
    commands: {
      Open({ userId }, input) {
        expectTypeOf(input).toEqualTypeOf<{ id: string; by: string }>();
        return input.by === userId;
      },
      LockAll: async (_caller, { code }) => code > 0,
    },
    views: {
      async visits({ userId }, { where, document }) {
        expectTypeOf(await document()).toEqualTypeOf<{ by: string } | undefined>();
        return (where ?? (await document()))?.by === userId;
      },
    },
    streams: (_caller, { streamId }) => streamId !== undefined,
    appends: (_caller, { streamId }) => streamId.startsWith('Note-'),
  },
});
const apart: AccessRules<typeof door, typeof visits> = { commands: { Open: (_, { id }) => !id } };
app({ ...parts, authorize: apart });
// @ts-expect-error No such command.
app({ ...parts, authorize: { commands: { Opn: () => true } } });
// @ts-expect-error No such view.
app({ ...parts, authorize: { views: { visit: () => true } } });
// @ts-expect-error No such field.
app({ ...parts, authorize: { views: { visits: (_, { where }) => where?.who === 'a' } } });
// @ts-expect-error A rule answers with a boolean.
app({ ...parts, authorize: { streams: ({ userId }) => userId } });

const session = createBackend(house, memoryStores()).as({ userId: 'a' });
// @ts-expect-error Rules do not widen the app's commands.
await session.send('Opn', { id: 'a' });
for await (const event of session.log.subscribe()) expectTypeOf(event).toEqualTypeOf<LogEvent>();
for await (const event of session.streams.subscribe('Door-a')) {
  // @ts-expect-error An event that is read from its stream has no position.
  event.position;
}
