import { type EventOf, saga } from '../core/index.ts';
import { idFrom } from '../watcher/names.ts';
import { type SignalType, signals } from '../watcher/signals.ts';
import { type Clue, evidenceFor, stillLasting, withEntry } from './clues.ts';
import { bestOf, type Diagnosis } from './diagnosis.ts';
import { type Entry, entryOf, isRecovery, scopeId, scopeOf } from './entry.ts';
import { incident } from './incident.ts';
import type { Timing } from './lifecycle.ts';
import { conditionsMetBy, type Rule } from './rules.ts';

const SIGNAL_TYPES = Object.keys(signals.events) as SignalType[];

/** Signals can come late, so clues are kept for this long beyond the longest rule's window. */
const LATENESS_SECONDS = 1800;

/** Takes each signal to its incident, with what the rules make of it and of those before. */
export function signalsToIncidents(rules: readonly Rule[], timing: Timing) {
  const note = (before: Clue[], _data: unknown, { event }: { event: EventOf<typeof signals> }) => {
    const entry = entryOf(event, conditionsMetBy(event, rules));
    const clues = withEntry(before, entry);
    const met = rules.filter(
      (rule) => rule.same !== 'node' && evidenceFor(rule, clues, entry).length > 0,
    );
    const diagnosis = bestOf(unknownCause(entry), ...met.map((rule) => rule.diagnosis));
    const input = { scope: scopeOf(event.data), entry, diagnosis, timing };
    return { ...keeping(clues, rules), send: [{ type: 'NoteSignal', input } as const] };
  };
  return saga('incident-signals', {
    from: [signals],
    to: [incident],
    startedBy: SIGNAL_TYPES,
    id: ({ data }) => scopeId(data),
    initial: (): Clue[] => [],
    on: Object.fromEntries(SIGNAL_TYPES.map((type) => [type, note])) as Record<
      SignalType,
      typeof note
    >,
    onTimer: { forget },
  });
}

/** Applies the rules that span the incidents on one node. It follows them, so they are open by then. */
export function nodeRules(allRules: readonly Rule[]) {
  const rules = allRules.filter(({ same }) => same === 'node');
  const conditions = rules.flatMap((rule) => rule.conditions.map(({ id }) => id));
  const matters = (entry: Entry) =>
    isRecovery(entry) || entry.meets.some((id) => conditions.includes(id));
  return saga('incident-nodes', {
    from: [incident],
    to: [incident],
    startedBy: ['SignalNoted'],
    id: ({ data }) =>
      data.nodeName && matters(data) ? idFrom(data.cluster, data.nodeName) : undefined,
    initial: (): Clue[] => [],
    on: {
      SignalNoted(before, entry) {
        const clues = withEntry(before, entry, entry.incidentId);
        const send = rules.flatMap((rule) => {
          const ids = new Set(
            evidenceFor(rule, clues, entry).flatMap((clue) => clue.incidentId ?? []),
          );
          const { diagnosis } = rule;
          return [...ids].map(
            (incidentId) =>
              ({ type: 'DiagnoseIncident', input: { incidentId, diagnosis } }) as const,
          );
        });
        return { ...keeping(clues, rules), send };
      },
    },
    onTimer: { forget },
  });
}

/** Has an incident look at the time, whenever that alone could change it. */
export function incidentClock(timing: Timing) {
  const start = () => ({ timers: { lasted: { seconds: timing.activeSeconds } } });
  const review = (_state: unknown, { id }: { id: string }) => ({
    send: [{ type: 'ReviewIncident', input: { scopeId: id, timing } } as const],
  });
  return saga('incident-clock', {
    from: [incident],
    to: [incident],
    startedBy: ['IncidentOpened', 'IncidentReopened'],
    on: {
      IncidentOpened: start,
      IncidentReopened: start,
      SignalNoted: () => ({ timers: { quiet: { seconds: timing.quietSeconds } } }),
      IncidentResolved: () => ({ complete: true }),
    },
    onTimer: { lasted: review, quiet: review },
  });
}

function unknownCause({ object }: Entry): Diagnosis {
  return { cause: 'unknown', severity: object === undefined ? 'P4' : 'P3' };
}

function keeping(clues: Clue[], rules: readonly Rule[]) {
  const seconds = LATENESS_SECONDS + Math.max(0, ...rules.map(({ withinMs }) => withinMs / 1000));
  return { state: clues, timers: { forget: { seconds } }, complete: clues.length === 0 };
}

function forget(clues: Clue[]) {
  const state = stillLasting(clues);
  return { state, complete: state.length === 0 };
}
