import { expect, test } from 'vitest';
import { condition, event, node, nodeEvent } from '../../../test/support/kubernetes.js';
import { watching } from '../../../test/support/watcher.ts';

const ready = (status, since) => node(condition('Ready', status, since, { reason: 'Kubelet' }));

test('a node is told once for each episode, across its condition and its Events', async () => {
  const { see, types } = watching();
  expect(await see(ready('Unknown', -100))).toMatchObject([
    { type: 'NodeNotReady', nodeName: 'node-1', reason: 'Kubelet' },
  ]);
  const lingering = nodeEvent('NodeNotReady', -99);
  expect(await types(lingering, ready('False', -90))).toEqual([]);
  expect(await types(ready('True', -50))).toEqual([]);
  expect(await types(lingering, ready('Unknown', -100))).toEqual([]);

  expect(await types(nodeEvent('NodeNotReady', -20))).toEqual(['NodeNotReady']);
  expect(await types(nodeEvent('NodeReady', -50), ready('Unknown', -21))).toEqual([]);
  expect(await types(nodeEvent('NodeNotReady', -5), nodeEvent('NodeReady', -10))).toEqual([
    'NodeNotReady',
  ]);
});

test('a fault that is seen again is noted every six hours, and still ends as of when it did', async () => {
  const { see, wait, logged } = watching();
  for (const seconds of [0, 21_599, 1, 1]) {
    wait(seconds);
    await see(ready('Unknown', 0));
  }
  wait(21_600);
  await see(nodeEvent('NodeNotReady', 1), nodeEvent('NodeReady', 60));
  expect(await logged()).toMatchObject([
    { type: 'NodeNotReady' },
    { type: 'FaultPersists', data: { fault: 'NodeNotReady', at: '2030-01-01T06:00:00.000Z' } },
    { type: 'FaultCleared' },
  ]);
});

test('a NodeNotReady Event on a pod is no signal', async () => {
  expect(await watching().see(event('NodeNotReady'))).toEqual([]);
});

test('pressure is told once for each episode and kind', async () => {
  const { see } = watching();
  const kinds = async (...conditions) =>
    (await see(node(...conditions))).map(({ pressureType }) => pressureType);
  const disk = (status, since) => condition('DiskPressure', status, since);
  expect(await kinds(disk('True', -9), condition('PIDPressure', 'True', -9))).toEqual([
    'DiskPressure',
    'PIDPressure',
  ]);
  expect(await kinds(disk('Unknown', -8), condition('MemoryPressure', 'True', -8))).toEqual([
    'MemoryPressure',
  ]);
  expect(await kinds(disk('True', -7))).toEqual([]);
  expect(await kinds(disk('False', -6))).toEqual([]);
  expect(await kinds(disk('True', -5))).toEqual(['DiskPressure']);
});
