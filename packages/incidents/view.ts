import { projection, type RecordedEvent } from '../core/index.ts';
import { isNote } from '../watcher/signals.ts';
import type { Diagnosis } from './diagnosis.ts';
import { type Scope, scope } from './entry.ts';
import { incident, type Summary } from './incident.ts';
import type { Incident, Resolution } from './lifecycle.ts';

export interface Moment {
  at: string;
  type: string;
  summary: string;
  /** The pod, other object or service. */
  subject?: string;
  /** As `<streamId>@<version>`. */
  signal?: string;
}

export interface IncidentDocument extends Scope, Pick<Diagnosis, 'cause' | 'severity'> {
  id: string;
  status: Incident['status'];
  openedAt: string;
  resolvedAt?: string;
  resolution?: Resolution;
  reopenings: number;
  /** By type. */
  signalCounts: Record<string, number>;
  /** How many more signals were over their service's cap. */
  leftOut: number;
  timeline: Moment[];
}

const MOMENTS_KEPT = 100;

const RESOLUTIONS: Record<Resolution, string> = {
  recovered: 'Every affected pod has recovered or gone',
  quiet: 'No fault is left, and it has been quiet',
  expired: 'What had a fault is no longer reported',
  manual: 'Resolved by an operator',
};

export const incidentsView = projection('incidents', {
  from: [incident],
  id: ({ data }) => data.incidentId,
  indexes: [
    { openedAt: 'string' },
    { status: 'string', openedAt: 'string' },
    { severity: 'string', openedAt: 'string' },
    { namespace: 'string', openedAt: 'string' },
  ],
  initial: (): IncidentDocument => ({
    id: '',
    status: 'detecting',
    cause: 'unknown',
    severity: 'P4',
    cluster: '',
    openedAt: '',
    reopenings: 0,
    signalCounts: {},
    leftOut: 0,
    timeline: [],
  }),
  evolve: {
    IncidentOpened: (document, data, event) => ({
      ...stepped(document, event),
      ...scope.parse(data),
      id: data.incidentId,
      openedAt: event.timestamp,
    }),
    IncidentReopened: ({ resolvedAt: _at, resolution: _how, ...document }, _data, event) => ({
      ...stepped(document, event),
      status: 'detecting',
      reopenings: document.reopenings + 1,
    }),
    IncidentActivated: (document, _data, event) => ({
      ...stepped(document, event),
      status: 'active',
    }),
    IncidentDiagnosed: (document, _data, event) => stepped(document, event),
    IncidentResolved: (document, { resolution, note }, event) => ({
      ...stepped(document, event, note || RESOLUTIONS[resolution]),
      status: 'resolved',
      resolvedAt: event.timestamp,
      resolution,
    }),
    SignalNoted(document, { at, type, subject, summary, signal, leftOut }) {
      if (leftOut !== undefined) document.leftOut += leftOut;
      else if (!isNote({ type }))
        document.signalCounts[type] = (document.signalCounts[type] ?? 0) + 1;
      return withMoment(document, { at, type, subject, summary, signal });
    },
  },
});

function stepped(
  document: IncidentDocument,
  { type, timestamp: at, data: { cause, severity } }: RecordedEvent<string, Summary>,
  summary = `${severity}, cause: ${cause}`,
): IncidentDocument {
  return { ...withMoment(document, { at, type, summary }), cause, severity };
}

/** When it is full, the most frequent type gives up its second entry. Firsts and latests stay. */
function withMoment(document: IncidentDocument, moment: Moment): IncidentDocument {
  const timeline = [...document.timeline, moment].sort(
    (a, b) => Date.parse(a.at) - Date.parse(b.at),
  );
  if (timeline.length <= MOMENTS_KEPT) return { ...document, timeline };
  const types = [...new Set(timeline.map(({ type }) => type))];
  const [commonest = []] = types
    .map((type) => timeline.filter((each) => each.type === type))
    .sort((a, b) => b.length - a.length);
  return { ...document, timeline: timeline.filter((each) => each !== commonest[1]) };
}
