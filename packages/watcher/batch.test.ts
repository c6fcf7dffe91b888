import { expect, test } from 'vitest';
import {
  condition,
  crashing,
  deployment,
  event,
  job,
  node,
  pod,
  T0,
} from '../../test/support/kubernetes.js';
import { failed, keyValues, log, logs, traces } from '../../test/support/otlp.js';
import { Batch } from './batch.ts';
import { describe } from './describe.ts';
import { judgeAfresh } from './files.ts';
import { settingsFrom } from './settings.ts';
import { signals } from './signals.ts';

const attributes = { text: 'a', count: 1, flag: true, nested: { list: [1] } };
const events = [{ name: 'exception', timeUnixNano: '1', attributes: keyValues(attributes) }];

const WRONG_VALUES = [
  null,
  true,
  -1,
  1e300,
  '',
  'x'.repeat(300),
  '\ud800',
  [],
  [null],
  {},
  { toString: 1, valueOf: 1 },
  [{ toString: 1 }],
];

/** The value with each of its parts replaced, one at a time. */
function* damaged(value) {
  yield* WRONG_VALUES;
  if (typeof value !== 'object' || value === null) return;
  for (const [key, child] of Object.entries(value)) {
    for (const wrong of damaged(child))
      yield Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: wrong });
  }
}

test.each([
  [
    'a span',
    traces([
      failed(1, { attributes, events, parentSpanId: '', status: { code: 2, message: 'Oh' } }),
    ]),
  ],
  ['a log', logs([log({ error: 'Oh' }, { attributes, severityText: 'ERROR' })])],
  ['a pod', pod({ container: crashing() })],
  ['an Event', event('Unhealthy')],
  ['a node', node(condition('Ready', 'False', 0))],
  ['a deployment', deployment()],
  ['a job', job('report-1', 'Failed', 0, 'report')],
])(
  'no wrong value anywhere in %s costs its neighbour, or gives a signal unfit to store',
  (_name, input) => {
    const settings = settingsFrom();
    let rejected = 0;
    for (const variant of damaged(JSON.parse(JSON.stringify(input)))) {
      const batch = new Batch({ settings, agentName: 'http', now: T0 });
      batch.addDocument([variant, event('Evicted', { name: 'neighbour' })], 'input');
      const judged = judgeAfresh(batch, settings);
      for (const { type, data } of judged) signals.events[type].parse(data);
      expect(judged.map(describe)).toContain('Evicted');
      rejected += batch.rejected;
    }
    expect(rejected).toBeGreaterThan(0);
  },
);
