import { expect, test } from 'vitest';
import { DAY, deposit, HOUR, sagaRig, scriptApp } from '../../../test/support/sagas.ts';
import { range, STORES } from '../../../test/support/stores.ts';

test.each(STORES)(
  'on %s, timers of seconds and months fire once, on time, across restarts',
  async (_name, open) => {
    const rig = await sagaRig(scriptApp(), open);
    const start = rig.clock.now();
    await rig.start('1', { timers: { soon: { seconds: 2 }, late: { days: 180, hours: 1 } } });
    for (const [delay, before, after] of [
      [2000, [], ['+soon']],
      [180 * DAY + HOUR, ['+soon'], ['+soon', '+late']],
    ]) {
      rig.deploy(scriptApp());
      expect((await rig.run(start + delay - 1 - rig.clock.now())).dueAt).toBe(start + delay);
      expect(await rig.movements()).toEqual(before);
      await rig.run(1);
      expect(await rig.movements()).toEqual(after);
    }
    expect(await rig.run(DAY)).toEqual({ done: true, dueAt: undefined });
  },
);

test('a timer is cancelled by null or by the end, and replaced by its name', async () => {
  const rig = await sagaRig();
  const reactions = {
    cancelled: { timers: { soon: null } },
    ended: { complete: true },
    replaced: { timers: { soon: { hours: 2 } } },
  };
  for (const id of Object.keys(reactions)) await rig.start(id, { timers: { soon: { hours: 1 } } });
  await rig.run();
  for (const [id, reaction] of Object.entries(reactions)) await rig.tell(id, reaction);
  await rig.run(HOUR);
  expect(await rig.movements()).toEqual([]);
  await rig.run(HOUR);
  expect(await rig.movements()).toEqual(['+soon']);
});

test('a saga that is behind takes timers and events in the order of their times', async () => {
  const rig = await sagaRig();
  await rig.start('1', { timers: { soon: { hours: 1 }, late: { hours: 3 } } });
  rig.clock.advance(2 * HOUR);
  await rig.tell('1', { send: [deposit('told')], timers: { soon: null, late: null } });
  await rig.run(DAY);
  expect(await rig.movements()).toEqual(['+soon', '+told']);
});

test('a timer does not overtake its cancellation in a later batch of the log', async () => {
  const rig = await sagaRig();
  await rig.start('1', { timers: { soon: { hours: 1 } } });
  await rig.backend.streams.append(
    'Other-1',
    range(1000).map((data) => ({ type: 'Noted', data })),
  );
  await rig.tell('1', { timers: { soon: null } });
  await rig.run(DAY);
  expect([(await rig.get('1')).timers, await rig.movements()]).toEqual([{}, []]);
});

test('a timer does not overtake a cancellation that was logged while the batch was being handled', async () => {
  const slow = async (command, next) => {
    await rig.tell('1', { timers: { soon: null } });
    rig.clock.advance(5000);
    return next(command);
  };
  const rig = await sagaRig(scriptApp({}, { middleware: [slow] }));
  await rig.start('1', { timers: { soon: { seconds: 2 } } });
  await rig.start('2', { send: [deposit('slow')] });
  await rig.run();
  expect(await rig.movements()).toEqual(['+slow']);
});

test('a timer may recur beyond the depth limit, but at most once a second', async () => {
  const soon = (_state, { now }) => ({ send: [deposit('tick')], timers: { soon: now } });
  const rig = await sagaRig(scriptApp({ maxDepth: 2, onTimer: { soon } }));
  await rig.start('1', { timers: { soon: { seconds: 0 } } });
  for (const _ of range(10)) await rig.run(500);
  expect(await rig.movements()).toHaveLength(5);
});
