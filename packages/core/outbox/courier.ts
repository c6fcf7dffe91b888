import type { Binding, CloudEvent, Destination, PublishFailure } from '../domain/destination.ts';
import { copy } from '../support/copy.ts';
import type { Outgoing } from './messages.ts';

export type Failure = Omit<PublishFailure, 'id'>;

/** After its signal, a publisher gets a moment to report what did go out, and is then left. */
const GRACE_MS = 500;

/** One stream's messages for a destination. Sending takes them off the front. */
export interface Line {
  messages: Outgoing[];
  /** Why the first of `messages` is still there, unless time simply ran out. */
  failure?: Failure;
}

/** Sends lines in waves of one message each, so that no message can overtake one that failed. */
export class Courier {
  constructor(
    private readonly destination: Destination,
    private readonly binding: Binding,
    private readonly schedule: (message: Outgoing, deliverAt: number) => Promise<void>,
  ) {}

  /** The first wave always goes, so that every step gets somewhere. */
  async send(lines: readonly Line[], hasTime: () => boolean): Promise<void> {
    do {
      const wave = new Map<Line, CloudEvent>();
      for (const line of lines) {
        const envelope = await this.#nextToSend(line);
        if (envelope) wave.set(line, envelope);
      }
      if (wave.size === 0) return;
      const failures = await this.#publish([...wave.values()]);
      for (const [line, { id }] of wave) {
        line.failure = failures.find((failure) => failure.id === id);
        if (!line.failure) line.messages.shift();
      }
    } while (hasTime());
  }

  async #nextToSend(line: Line): Promise<CloudEvent | undefined> {
    for (let [message] = line.messages; message && !line.failure; [message] = line.messages) {
      if ('error' in message) {
        line.failure = { error: message.error };
      } else if (message.deliverAt === undefined) {
        return message.envelope;
      } else {
        await this.schedule(message, message.deliverAt);
        line.messages.shift();
      }
    }
    return undefined;
  }

  async #publish(envelopes: CloudEvent[]): Promise<readonly PublishFailure[]> {
    const { publish, timeoutMs } = this.destination;
    const abort = new AbortController();
    const timeOut = () => abort.abort(new Error(`No answer within ${timeoutMs} ms`));
    let timer: NodeJS.Timeout | undefined;
    const abandoned = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => {
        timeOut();
        timer = setTimeout(() => reject(abort.signal.reason), GRACE_MS);
      }, timeoutMs);
    });
    try {
      const context = { signal: abort.signal, binding: this.binding };
      const answer = await Promise.race([publish(copy(envelopes), context), abandoned]);
      return checkedFailures(answer ?? [], envelopes);
    } catch (error) {
      return envelopes.map(({ id }) => ({ id, error }));
    } finally {
      clearTimeout(timer);
    }
  }
}

/** An answer that cannot be understood says nothing about what went out. */
function checkedFailures(answer: unknown, sent: readonly CloudEvent[]): PublishFailure[] {
  const wasSent = (failure?: PublishFailure) => sent.some(({ id }) => id === failure?.id);
  if (Array.isArray(answer) && answer.every(wasSent)) return answer;
  throw new TypeError('publish must return nothing, or { id, error } for messages it was given');
}
