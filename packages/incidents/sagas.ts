import { type EventOf, saga } from '../core/index.ts';
import { idFrom } from '../watcher/names.ts';
import { type SignalType, signals } from '../watcher/signals.ts';
import { type Clue, evidenceFor, withEntry, withoutLasting } from './clues.ts';
import { bestOf, type Diagnosis } from './diagnosis.ts';
import { type Entry, entryOf, type Scope, scopeId, scopeOf } from './entry.ts';
import { incident } from './incident.ts';
import type { Timing } from './lifecycle.ts';
import { conditionsMetBy, type Rule } from './rules.ts';

const SIGNAL_TYPES = Object.keys(signals.events) as SignalType[];

/** Signals can come late, by this much beyond a rule's window. */
const LATENESS_SECONDS = 1800;

/** What is known of a node, or of the workloads of one name in a cluster. */
interface Namesakes {
  clues: Clue[];
  /** The first two that named their namespace, which is enough to tell one from several. */
  scopes: Scope[];
}

/** Takes each signal to its incident, with what the rules make of it and of those before. */
export function signalsToIncidents(rules: readonly Rule[], timing: Timing) {
  const { recent, timers } = retention(rules, timing);
  const note = (
    before: Namesakes,
    _data: unknown,
    { event, now }: { event: EventOf<typeof signals>; now: Date },
  ) => {
    const { scope, scopes } = placed(scopeOf(event.data), before.scopes);
    const owner = scope.namespace ?? '';
    const entry = entryOf(event, conditionsMetBy(event, rules));
    const clues = withEntry(recent(before.clues, now), entry, owner, now.getTime());
    const own = clues.filter((clue) => clue.owner === owner);
    const met = rules.filter(
      (rule) => rule.same !== 'node' && evidenceFor(rule, own, entry).length > 0,
    );
    const diagnosis = bestOf(unknownCause(entry), ...met.map((rule) => rule.diagnosis));
    const input = { scope, entry, diagnosis, timing };
    return { state: { clues, scopes }, timers, send: [{ type: 'NoteSignal', input } as const] };
  };
  return saga('incident-signals', {
    from: [signals, incident],
    to: [incident],
    startedBy: SIGNAL_TYPES,
    id: ({ data }) => scopeId({ ...data, namespace: undefined }),
    initial: (): Namesakes => ({ clues: [], scopes: [] }),
    on: {
      ...(Object.fromEntries(SIGNAL_TYPES.map((type) => [type, note])) as Record<
        SignalType,
        typeof note
      >),
      IncidentResolved: (state, { resolution, namespace = '' }) =>
        resolution === 'manual'
          ? { state: { ...state, clues: withoutLasting(state.clues, namespace) } }
          : {},
    },
    onTimer: { forget },
  });
}

/** Telemetry that names no namespace joins the workload of its name, where only one is known. */
function placed(given: Scope, scopes: Scope[]): { scope: Scope; scopes: Scope[] } {
  const [first, second] = scopes;
  if (given.namespace === undefined) return { scope: first && !second ? first : given, scopes };
  const isNew = !second && first?.namespace !== given.namespace;
  return { scope: given, scopes: isNew ? [...scopes, given] : scopes };
}

/** Applies the rules that span the incidents on one node. It follows them, so they are open by then. */
export function nodeRules(allRules: readonly Rule[], timing: Timing) {
  const rules = allRules.filter(({ same }) => same === 'node');
  const { recent, timers } = retention(rules, timing);
  const conditions = rules.flatMap((rule) => rule.conditions.map(({ id }) => id));
  const matters = ({ object, meets }: Entry) =>
    object !== undefined || meets.some((id) => conditions.includes(id));
  return saga('incident-nodes', {
    from: [incident],
    to: [incident],
    startedBy: ['SignalNoted'],
    id: ({ type, data }) =>
      data.nodeName && (type === 'SignalNoted' ? matters(data) : data.resolution === 'manual')
        ? idFrom(data.cluster, data.nodeName)
        : undefined,
    initial: (): Clue[] => [],
    on: {
      SignalNoted(before, entry, { now }) {
        const clues = withEntry(recent(before, now), entry, entry.incidentId, now.getTime());
        const send = rules.flatMap((rule) => {
          const ids = new Set(evidenceFor(rule, clues, entry).map(({ owner }) => owner));
          const { diagnosis } = rule;
          return [...ids].map(
            (incidentId) =>
              ({ type: 'DiagnoseIncident', input: { incidentId, diagnosis } }) as const,
          );
        });
        return { state: clues, timers, complete: clues.length === 0, send };
      },
      IncidentResolved: (clues, { incidentId }) => ({ state: withoutLasting(clues, incidentId) }),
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
      SignalNoted: (_state, { object }) => ({
        timers: {
          quiet: { seconds: timing.quietSeconds },
          ...(object && { unreported: { seconds: timing.expireSeconds } }),
        },
      }),
      IncidentResolved: () => ({ complete: true }),
    },
    onTimer: { lasted: review, quiet: review, unreported: review },
  });
}

function unknownCause({ object }: Entry): Diagnosis {
  return { cause: 'unknown', severity: object === undefined ? 'P4' : 'P3' };
}

/** Clues are kept for as long as a fault counts unreported, and a late signal could meet them. */
function retention(rules: readonly Rule[], { expireSeconds }: Timing) {
  const windows = rules.map(({ withinMs }) => LATENESS_SECONDS + withinMs / 1000);
  const seconds = Math.max(expireSeconds, ...windows);
  return {
    timers: { forget: { seconds } },
    recent: (clues: Clue[], now: Date) =>
      clues.filter(({ seenAt }) => now.getTime() - seenAt < seconds * 1000),
  };
}

function forget() {
  return { complete: true };
}
