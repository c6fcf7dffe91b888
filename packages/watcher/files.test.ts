import { gzipSync } from 'node:zlib';
import { dump } from 'js-yaml';
import { expect, test } from 'vitest';
import { at, crashing, event, object, POD, pod, T0 } from '../../test/support/kubernetes.js';
import { log, logs } from '../../test/support/otlp.js';
import { Batch } from './batch.ts';
import { addFile, judgeAfresh } from './files.ts';
import { settingsFrom } from './settings.ts';
import { flattened } from './signals.ts';

function judge(content) {
  const settings = settingsFrom();
  const batch = new Batch({ settings, agentName: 'file', now: T0 });
  addFile(batch, Buffer.from(content), 'file');
  return { signals: judgeAfresh(batch, settings).map(flattened), problems: batch.problems };
}

const json = (value, indent) => JSON.stringify(value, null, indent);
const yaml = (value) => dump(JSON.parse(json(value)));
const looping = pod({ container: crashing() });
const evicted = event('Evicted', { name: 'db-0', message: 'Kein Platz – zu groß' });
const both = [looping, evicted];
const expected = judge(json(both));
const withoutKind = ({ kind: _, ...rest }) => rest;
const windows = (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`;
const documents = `# Two objects\n${both.map(yaml).join('---\n')}---\n`;
const lines = both.map((each) => `${json(each)}\n\n`).join('');

test('the objects of these tests give two signals', () => {
  expect(expected.signals.map(({ type }) => type).sort()).toEqual([
    'CrashLoopBackOff',
    'PodEvicted',
  ]);
});

test.each([
  ['a List', json({ kind: 'List', items: [...both, object('Service', 'shop')] }, 2)],
  [
    'typed lists',
    json([
      { kind: 'PodList', items: [withoutKind(looping)] },
      { kind: 'EventList', items: [withoutKind(evicted)] },
    ]),
  ],
  ['YAML documents', documents],
  ['YAML with a repeated key', `kind: List\n${yaml({ kind: 'List', items: both })}`],
  ['JSON Lines', lines],
  ['watch notices', both.map((each) => json({ type: 'MODIFIED', object: each }, 2)).join('\n')],
  ['EventBridge events', json(both.map((detail) => ({ 'detail-type': 'k8s', detail })))],
  [
    'the logs of k8sobjects',
    json(logs([log(looping, { severityNumber: 0 }), log({ type: 'ADDED', object: evicted })], {})),
  ],
  ['YAML from Notepad', windows(documents)],
  ['JSON Lines from PowerShell', Buffer.from(windows(lines), 'utf16le')],
  ['UTF-16 with its high bytes first', Buffer.from(windows(documents), 'utf16le').swap16()],
  ['gzip', gzipSync(lines)],
])('%s: the same signals', (_name, content) => {
  const { signals, problems } = judge(content);
  expect(problems).toEqual([]);
  expect(signals).toHaveLength(2);
  expect(signals).toEqual(expect.arrayContaining(expected.signals));
});

const message = 'Readiness probe failed';
const about = { kind: 'Pod', name: POD, namespace: 'shop', uid: 'u1' };

test.each([
  [
    'events.k8s.io',
    'default',
    {
      apiVersion: 'events.k8s.io/v1',
      kind: 'Event',
      regarding: about,
      reason: 'Unhealthy',
      note: message,
      eventTime: at(-900),
      series: { count: 9, lastObservedTime: at(-5).replace('Z', '.000000Z') },
      reportingInstance: 'node-1',
    },
  ],
  [
    'kubernetes-event-exporter',
    'prod',
    {
      clusterName: 'prod',
      involvedObject: { ...about, labels: {} },
      reason: 'Unhealthy',
      message,
      lastTimestamp: at(-5),
      eventTime: null,
      source: { host: 'node-1' },
    },
  ],
  [
    'the k8s_events receiver',
    'prod',
    logs(
      [
        log(message, {
          seconds: -5,
          severityNumber: 9,
          attributes: { 'k8s.event.reason': 'Unhealthy', 'k8s.namespace.name': 'shop' },
        }),
      ],
      {
        'k8s.object.kind': 'Pod',
        'k8s.object.name': POD,
        'k8s.object.uid': 'u1',
        'k8s.node.name': 'node-1',
        'k8s.cluster.name': 'prod',
      },
    ),
  ],
])('an Event from %s is read', (_name, cluster, input) => {
  expect(judge(json(input)).signals).toMatchObject([
    {
      type: 'ProbeFailure',
      probeType: 'Readiness',
      at: '2029-12-31T23:59:55.000Z',
      cluster,
      namespace: 'shop',
      podName: POD,
      podUid: 'u1',
      nodeName: 'node-1',
      message,
    },
  ]);
});

test("what the Collector's receivers send is never taken for a log, and an app's own log always is", () => {
  const warning = log('Back-off', { attributes: { 'k8s.event.reason': 'BackOff' } });
  const secret = log(object('Secret', 'db', { data: { key: 'c2VjcmV0' } }));
  const own = log({ kind: 'Pod', type: 'payment', object: { id: 1 } });
  expect(judge(json(logs([warning, secret, own])))).toMatchObject({
    signals: [{ type: 'OTelLogMatch', body: expect.stringContaining('payment') }],
    problems: [],
  });
});

test.each([
  [`${lines}{"kind": "Pod", "meta`, 'file, line 5: is not valid JSON, or has been cut short'],
  [json([...both, object('pod', 'db-0')]), 'file, line 1, item 3: kind: must be spelt Pod'],
  [
    json([...both, { regarding: { kind: 'pod ' } }]),
    'file, line 1, item 3: kind: must be spelt Pod',
  ],
  [`a: [\n---\n${documents}`, expect.stringMatching(/^file, line 2: is not YAML/)],
  [
    json([...both, 7]),
    'file, line 1, item 3: is neither a Kubernetes object nor OTLP traces or logs',
  ],
  [
    json([pod({ metadata: { creationTimestamp: '1/2/2030' } }), ...both]),
    'file, line 1, item 1: metadata.creationTimestamp: must be a time such as 2030-01-31T12:00:00Z',
  ],
])('what cannot be read is named, and the rest is judged: %#', (content, problem) => {
  expect(judge(content)).toEqual({ signals: expected.signals, problems: [problem] });
});

test('a code page is refused, since its letters could only be guessed', () => {
  expect(judge(Buffer.from('kind: Pod\nnote: groß\n', 'latin1')).problems).toEqual([
    'file, line 2: This line is not UTF-8; save the file as UTF-8',
  ]);
});
