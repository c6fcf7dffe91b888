import { saga } from '../core/index.ts';
import { type Entry, isRecovery, type Scope } from '../incidents/entry.ts';
import { incident, type Summary } from '../incidents/incident.ts';
import { observation, TITLE_LENGTH } from './observation.ts';

/** Chooses the project of an incident's observation. It must be pure. */
export type ProjectOf = (incident: Scope) => string;

interface Notes {
  /** By type of signal, what its first few said. */
  symptoms: Record<string, string[]>;
  isResolved: boolean;
  /** What the operator who resolved it wrote. */
  note?: string;
}

const SYMPTOMS_PER_TYPE = 3;
const SYMPTOM_LENGTH = 200;

/** A resolved incident can still be reopened, or get a better cause. */
const KEPT_AFTER_RESOLUTION = { days: 1 };

/** Records an observation of each resolved incident, and revises it as more is learnt. */
export function incidentNotes(projectOf: ProjectOf) {
  const record = (notes: Notes, summary: Summary) => {
    const input = { ...describe(summary, notes), type: 'incident', project: projectOf(summary) };
    return [{ type: 'RecordObservation', input } as const];
  };
  return saga('incident-observations', {
    from: [incident],
    to: [observation],
    id: ({ data }) => data.incidentId,
    // A resolution too, for an incident that was open before the app took this module.
    startedBy: ['SignalNoted', 'IncidentResolved'],
    initial: (): Notes => ({ symptoms: {}, isResolved: false }),
    on: {
      SignalNoted: (notes, entry) => ({ state: withSymptom(notes, entry) }),
      IncidentResolved: (notes, { note = notes.note, ...summary }) => {
        const state = { ...notes, isResolved: true, note };
        return { state, send: record(state, summary), timers: { forget: KEPT_AFTER_RESOLUTION } };
      },
      IncidentReopened: (notes) => ({
        state: { ...notes, isResolved: false },
        timers: { forget: null },
      }),
      IncidentDiagnosed: (notes, summary) =>
        notes.isResolved ? { send: record(notes, summary) } : {},
    },
    onTimer: { forget: () => ({ complete: true }) },
    onRejected(_notes, { command, reason, message }) {
      if (reason === 'retracted') return {};
      if (reason !== 'already_recorded' || command.type !== 'RecordObservation')
        return { fail: message };
      // A person may have moved it to another project.
      const { observationId, title, content } = command.input;
      return { send: [{ type: 'ReviseObservation', input: { observationId, title, content } }] };
    },
  });
}

function withSymptom(notes: Notes, entry: Entry): Notes {
  const known = notes.symptoms[entry.type] ?? [];
  const symptom = cut(entry.summary, SYMPTOM_LENGTH);
  const isNews = !isRecovery(entry) && entry.leftOut === undefined && !known.includes(symptom);
  if (!isNews || known.length >= SYMPTOMS_PER_TYPE) return notes;
  return { ...notes, symptoms: { ...notes.symptoms, [entry.type]: [...known, symptom] } };
}

/** With few words of its own, which would make all incidents look alike. */
function describe(summary: Summary, { symptoms, note }: Notes) {
  const { incidentId, cluster, namespace, workload, nodeName, cause, severity } = summary;
  const subject = workload?.name ?? nodeName ?? cluster;
  const place = [cluster, namespace, workload?.name ?? nodeName].filter(Boolean).join('/');
  const lines = Object.entries(symptoms).flatMap(([type, all]) =>
    all.map((symptom) => `${type}: ${symptom}`),
  );
  return {
    observationId: `incident:${incidentId}`,
    title: cut(`Incident in ${subject}: ${cause}`, TITLE_LENGTH),
    content: [`${severity} in ${place}, cause: ${cause}`, ...lines, note]
      .filter(Boolean)
      .join('\n'),
  };
}

function cut(text: string, length: number): string {
  return text.slice(0, length).toWellFormed();
}
