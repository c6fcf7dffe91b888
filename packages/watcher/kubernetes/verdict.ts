import { type Circumstances, isoTime } from '../judging.ts';
import { isAnother, keyFrom, type Memory, objectId, type Trouble } from '../memory.ts';
import type { DetailsOf, ObjectReference, Place, Signal, SignalType } from '../signals.ts';
import type { Identity } from './fields.ts';

/** One look at one object, directly or through an Event. */
export interface Sighting {
  place: Place;
  object: ObjectReference;
  /** The time of an Event, or of a cron job's run. These come first, in order. */
  reportedAt?: number;
  judge(verdict: Verdict): void;
}

export function referenceTo(kind: string, identity: Identity): ObjectReference {
  const { name, uid, resourceVersion } = identity;
  return { kind, name, uid, resourceVersion };
}

interface Occasion {
  at?: number;
  /** Given where the fault lasts until it is cleared. */
  fault?: string;
}

/** Turns what is found about one object into signals, leaving out those that were given before. */
export class Verdict {
  readonly signals: Signal[] = [];
  readonly settings: Circumstances['settings'];
  readonly now: number;
  readonly #id: string;

  constructor(
    private readonly sighting: Pick<Sighting, 'place' | 'object'>,
    private readonly memory: Memory,
    private readonly circumstances: Circumstances,
  ) {
    this.settings = circumstances.settings;
    this.now = circumstances.now;
    this.#id = objectId(sighting.place.namespace, sighting.object);
  }

  get trouble(): Trouble | undefined {
    const trouble = this.memory.troubles.get(this.#id);
    return trouble && !isAnother(trouble.object, this.sighting.object) ? trouble : undefined;
  }

  isRecent(at = this.now): boolean {
    return at >= this.circumstances.horizon;
  }

  /** Reports once for this object and each value of `per`. */
  once<Type extends SignalType>(
    type: Type,
    details: DetailsOf<Type>,
    { per = [], ...occasion }: Occasion & { per?: unknown[] } = {},
  ): void {
    const key = this.#key(type, ...per);
    if (!this.memory.has(key)) this.#emit(type, details, key, occasion);
  }

  oncePerWindow<Type extends SignalType>(
    type: Type,
    details: DetailsOf<Type>,
    { per, at = this.now }: { per: unknown[]; at?: number },
  ): void {
    const { key, saidAt } = this.memory.windowAt(this.#key(type, ...per), at);
    if (saidAt === undefined) this.#emit(type, details, key, { at });
  }

  /** Reports a fault unless it is known to have ended since. */
  begin<Type extends SignalType>(
    type: Type,
    details: DetailsOf<Type>,
    { fault, at = this.now, per = [at] }: { fault: string; at?: number; per?: unknown[] },
  ): void {
    const latest = this.trouble?.faults[fault] ?? this.memory.timeOf(this.#endKey(fault));
    if (at >= (latest ?? -Infinity)) this.once(type, details, { fault, at, per });
  }

  has(fault: string): boolean {
    return this.trouble?.faults[fault] !== undefined;
  }

  /** The object, as it is now, does not have the fault. */
  clear(fault: string, at = this.now): void {
    const began = this.trouble?.faults[fault];
    if (began !== undefined)
      this.#emit('FaultCleared', {}, this.#endKey(fault), { fault, at: Math.max(at, began) });
  }

  /** The object did not have the fault at that time, which may have been before it began. */
  clearAsOf(fault: string, at = this.now): void {
    if (at >= (this.trouble?.faults[fault] ?? Infinity)) this.clear(fault, at);
  }

  /** Keeps an older fault that is posted later from counting. A poll sees both at once. */
  rememberSound(fault: string, at = this.now): void {
    const key = this.#endKey(fault);
    if (this.circumstances.agentName !== 'poll' && at > (this.memory.timeOf(key) ?? -Infinity))
      this.memory.mark(key, at);
  }

  /** Whether none of the counts has risen for too long, on the way to one goal. */
  isStalled(goal: unknown[], counts: number[]): boolean {
    const { place, object } = this.sighting;
    const next = { namespace: place.namespace, object, goal: this.#key(...goal), since: this.now };
    const known = this.memory.progress.get(this.#id);
    const best = known?.goal === next.goal ? known.counts : [];
    if (known && counts.every((count, at) => count <= (best[at] ?? -1)))
      return this.now - known.since >= this.settings.stalledSeconds * 1000;
    // The best so far, so that a pod which comes and goes is no progress.
    const highest = counts.map((count, at) => Math.max(count, best[at] ?? 0));
    this.memory.setProgress(this.#id, { ...next, counts: highest });
    return false;
  }

  /** The object has reached its goal. */
  settle(fault: string): void {
    this.memory.setProgress(this.#id);
    this.clear(fault);
  }

  /** Notes the faults that the object is left with, if nothing has been said of it for long. */
  remind(): void {
    const { trouble, now } = this;
    if (!trouble || now - trouble.recordedAt < this.settings.remindSeconds * 1000) return;
    for (const fault of Object.keys(trouble.faults))
      this.#emit('FaultPersists', {}, this.#key('FaultPersists', fault, now), { fault });
  }

  gone(): void {
    this.memory.setProgress(this.#id);
    if (!this.trouble) return;
    if (this.sighting.object.kind === 'Pod') this.#emit('PodDeleted', {}, this.#key('PodDeleted'));
    else for (const fault of Object.keys(this.trouble.faults)) this.clear(fault);
  }

  /** Whether this is a late copy of what the object was before its latest signal. */
  isOutdated(): boolean {
    const known = this.memory.troubles.get(this.#id)?.object;
    const { object } = this.sighting;
    if (!known) return false;
    if (isAnother(known, object)) return this.memory.has(this.#key('PodDeleted'));
    return Number(object.resourceVersion || Number.NaN) < Number(known.resourceVersion);
  }

  /** A node's Events do not carry its uid. */
  #key(...parts: unknown[]): string {
    const { kind, uid } = this.sighting.object;
    return keyFrom(this.#id, kind === 'Node' ? '' : uid, ...parts);
  }

  #endKey(fault: string): string {
    return keyFrom(this.#id, 'FaultCleared', fault);
  }

  #emit(type: SignalType, details: object, key: string, { at, fault }: Occasion = {}): void {
    const { agentName, redactor } = this.circumstances;
    const { place, object } = this.sighting;
    const known = this.trouble;
    const redacted = Object.entries(details).map(([name, value]) => [
      name,
      typeof value === 'string' ? redactor.text(value) : value,
    ]);
    const data = {
      at: isoTime(at ?? this.now),
      ...place,
      // A recovery has to reach the incident that its fault went to.
      workload: known?.place.workload ?? place.workload,
      nodeName: place.nodeName ?? known?.place.nodeName,
      ...Object.fromEntries(redacted),
      object: { ...object, uid: object.uid ?? known?.object.uid },
      fault,
      agentName,
      key,
    };
    const signal = { type, data } as Signal;
    this.signals.push(signal);
    this.memory.apply(signal, this.now);
  }
}
