import { type Entry, isRecovery } from './entry.ts';
import type { Rule } from './rules.ts';

/** A signal that meets a condition of some rule, and the time for which it held. */
export interface Clue extends Pick<Entry, 'meets' | 'podName' | 'object' | 'fault'> {
  from: number;
  /** Absent while its fault lasts. */
  until?: number;
  /** Where clues of several incidents meet, the one that this belongs to. */
  incidentId?: string;
}

const CLUES_KEPT = 200;
/** A storm of one kind must not push out the others. */
const ALIKE_KEPT = 5;

export function withEntry(clues: readonly Clue[], entry: Entry, incidentId?: string): Clue[] {
  const { meets, podName, object, fault } = entry;
  const at = Date.parse(entry.at);
  const ends = (clue: Clue) =>
    isRecovery(entry) && clue.object === object && (fault ?? clue.fault) === clue.fault;
  const updated = clues.map((clue) => (ends(clue) ? { until: at, ...clue } : clue));
  if (meets.length === 0) return updated;

  const isLasting = fault !== undefined && !isRecovery(entry);
  const clue = { meets, podName, object, fault, incidentId, from: at };
  const alike = updated.filter(
    (each) => each.podName === podName && String(each.meets) === String(meets),
  );
  const surplus = alike.length >= ALIKE_KEPT ? alike[0] : undefined;
  return [
    ...updated.filter((each) => each !== surplus),
    isLasting ? clue : { ...clue, until: at },
  ].slice(-CLUES_KEPT);
}

/** The clues that together meet a rule, among those near `entry`. None, where it is not met. */
export function evidenceFor(rule: Rule, clues: readonly Clue[], entry: Entry): Clue[] {
  const ids = rule.conditions.map(({ id }) => id);
  if (!ids.some((id) => entry.meets.includes(id))) return [];
  if (rule.same === 'pod' && entry.podName === undefined) return [];
  const candidates = clues.filter(
    ({ meets, podName }) =>
      ids.some((id) => meets.includes(id)) && (rule.same !== 'pod' || podName === entry.podName),
  );
  // If they are close enough at all, they are so at the moment when the last of them began.
  const groups = candidates
    .map(({ from: moment }) =>
      candidates.filter(
        ({ from, until = Infinity }) => from <= moment && until >= moment - rule.withinMs,
      ),
    )
    .filter((group) => ids.every((id) => group.some(({ meets }) => meets.includes(id))));
  const newest = clues.at(-1);
  return [...new Set(groups.filter((group) => newest && group.includes(newest)).flat())];
}

export function stillLasting(clues: readonly Clue[]): Clue[] {
  return clues.filter(({ until }) => until === undefined);
}
