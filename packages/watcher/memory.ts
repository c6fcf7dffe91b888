import { digest } from '../core/support/digest.ts';
import { type ObjectReference, type Place, place, type Signal } from './signals.ts';

/** An object that has a lasting fault, or a pod that has had any and has not recovered. */
export interface Trouble {
  place: Place;
  object: ObjectReference;
  /** When each lasting fault was last seen to happen. */
  faults: Record<string, number>;
  probeFailedAt?: number;
  recordedAt: number;
}

/** How far a rollout has come, and since when it has come no further. */
export interface Progress {
  namespace?: string;
  object: ObjectReference;
  goal: string;
  counts: number[];
  since: number;
}

/** How many signals of each type a service has had in the window that began at `since`. */
interface Quota {
  since: number;
  counts: Record<string, number>;
}

export interface StoredMemory {
  said: [string, number][];
  troubles: [string, Trouble][];
  progress: [string, Progress][];
  quota: Quota;
}

/** An hour of a service at its cap, and days of all but the worst clusters. */
const KEYS_KEPT = 3000;
/** Where only Events come in, nothing ever says that a pod has gone. */
const PASSING_TROUBLES_KEPT = 1000;

/** What one signal stream has seen. All but `progress` and `mark` follow from its events. */
export class Memory {
  readonly troubles: Map<string, Trouble>;
  readonly progress: Map<string, Progress>;
  /** Whether it has learnt something that no event records. */
  hasNews = false;
  /** By a signal's key, its time. The oldest come first. */
  readonly #said: Map<string, number>;
  readonly #windowMs: number;
  #quota: Quota;

  constructor(windowSeconds: number, stored?: StoredMemory) {
    this.#windowMs = windowSeconds * 1000;
    this.#said = new Map(stored?.said);
    this.troubles = new Map(stored?.troubles);
    this.progress = new Map(stored?.progress);
    this.#quota = stored?.quota ?? { since: 0, counts: {} };
  }

  timeOf(key: string): number | undefined {
    return this.#said.get(key);
  }

  has(key: string): boolean {
    return this.#said.has(key);
  }

  /** For what is said once a window: its key, and the time of a signal that already stands for it. */
  windowAt(stem: string, at: number): { key: string; saidAt?: number } {
    const keyOf = (offset: number) => `${stem}.${Math.floor(at / this.#windowMs) + offset}`;
    const times = [0, -1, 1].map((offset) => this.timeOf(keyOf(offset)));
    return { key: keyOf(0), saidAt: times.find((time) => this.isOneWindow(at, time)) };
  }

  isOneWindow(at: number, other = Infinity): boolean {
    return Math.abs(at - other) < this.#windowMs;
  }

  /** By type, the telemetry signals of the present window. */
  counts(now: number): Readonly<Record<string, number>> {
    return now - this.#quota.since < this.#windowMs ? this.#quota.counts : {};
  }

  /** Remembers a time with no event. */
  mark(key: string, at: number): void {
    this.#say(key, at);
    this.hasNews = true;
  }

  setProgress(id: string, progress?: Progress): void {
    if (progress) this.progress.set(id, progress);
    if (progress || this.progress.delete(id)) this.hasNews = true;
  }

  apply(signal: Signal, recordedAt: number): void {
    const { type, data } = signal;
    if (type !== 'FaultPersists') this.#say(data.key, Date.parse(data.at));
    if ('object' in data) this.#track(type, data, recordedAt);
    else if (type !== 'SignalsLeftOut') this.#count(type, recordedAt);
  }

  toJSON(): StoredMemory {
    const troubles = [...this.troubles];
    const passing = troubles.filter(([, trouble]) => !isLasting(trouble));
    return {
      said: [...this.#said].slice(-KEYS_KEPT),
      troubles: [
        ...passing.slice(-PASSING_TROUBLES_KEPT),
        ...troubles.filter(([, trouble]) => isLasting(trouble)),
      ],
      progress: [...this.progress],
      quota: this.#quota,
    };
  }

  #say(key: string, at: number): void {
    this.#said.delete(key);
    this.#said.set(key, at);
  }

  #count(type: string, now: number): void {
    if (this.counts(now) !== this.#quota.counts) this.#quota = { since: now, counts: {} };
    this.#quota.counts[type] = (this.#quota.counts[type] ?? 0) + 1;
  }

  #track(
    type: Signal['type'],
    data: Extract<Signal['data'], { object: unknown }>,
    recordedAt: number,
  ): void {
    const { namespace, object, fault } = data;
    const id = objectId(namespace, object);
    const known = this.troubles.get(id);
    // Events about a pod linger after another has taken its name.
    if (known && isAnother(known.object, object)) return;
    const trouble = { faults: {}, ...known, place: place.parse(data), object, recordedAt };
    if (type === 'ProbeFailure') trouble.probeFailedAt = Date.parse(data.at);
    if (fault && type !== 'FaultPersists') trouble.faults[fault] = Date.parse(data.at);
    if (fault && type === 'FaultCleared') delete trouble.faults[fault];

    const isOver =
      object.kind === 'Pod' ? type === 'PodHealthy' || type === 'PodDeleted' : !isLasting(trouble);
    if (isOver) this.troubles.delete(id);
    else this.troubles.set(id, trouble);
  }
}

function isLasting({ faults }: Trouble): boolean {
  return Object.keys(faults).length > 0;
}

export function objectId(namespace: string | undefined, { kind, name }: ObjectReference): string {
  return `${kind}/${namespace ?? ''}/${name}`;
}

export function isAnother(one: ObjectReference, other: ObjectReference): boolean {
  return one.uid !== undefined && other.uid !== undefined && one.uid !== other.uid;
}

export function keyFrom(...parts: unknown[]): string {
  return digest(JSON.stringify(parts));
}
