import { type Entry, isRecovery } from './entry.ts';
import type { Rule } from './rules.ts';

/** A signal that meets a condition of some rule, and the time for which it held. */
export interface Clue extends Pick<Entry, 'meets' | 'podName' | 'object' | 'fault'> {
  from: number;
  /** Absent while its fault lasts. */
  until?: number;
  /** When its signal, or while it lasts any other of its object, was recorded. */
  seenAt: number;
  /** Where clues of several namespaces or incidents are kept together, the one that this is of. */
  owner: string;
}

const CLUES_KEPT = 200;
/** A storm of one kind must not push out the others. */
const ALIKE_KEPT = 5;

export function withEntry(
  clues: readonly Clue[],
  entry: Entry,
  owner: string,
  now: number,
): Clue[] {
  const { meets, podName, object, fault } = entry;
  const at = Date.parse(entry.at);
  const updated = clues.map((clue) => {
    if (clue.until !== undefined || clue.owner !== owner || clue.object !== object) return clue;
    const ends = isRecovery(entry) && (fault ?? clue.fault) === clue.fault;
    return { ...clue, seenAt: now, ...(ends && { until: at }) };
  });
  if (meets.length === 0) return updated;

  const isLasting = fault !== undefined && !isRecovery(entry);
  const clue = { meets, podName, object, fault, owner, from: at, seenAt: now };
  const alike = updated.filter(
    (each) =>
      each.owner === owner && each.podName === podName && String(each.meets) === String(meets),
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

export function withoutLasting(clues: readonly Clue[], owner: string): Clue[] {
  return clues.filter((clue) => clue.until !== undefined || clue.owner !== owner);
}
