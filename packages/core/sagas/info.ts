import type { StoredDocument } from '../documents/document-store.ts';
import type { Instance, PastStep } from './instance.ts';

export interface StepInfo extends Omit<PastStep, 'status' | 'at'> {
  status: PastStep['status'] | 'pending' | 'running';
  at?: number;
  /** While it is owed. */
  input?: unknown;
}

/** An instance as operators see it. Times are milliseconds since 1970. */
export interface SagaInfo
  extends Pick<
    Instance,
    | 'saga'
    | 'status'
    | 'state'
    | 'failureReason'
    | 'correlationId'
    | 'timers'
    | 'rejection'
    | 'fault'
    | 'startedAt'
    | 'updatedAt'
    | 'endedAt'
  > {
  id: string;
  tenantId?: string;
  /** Goes up with every save; a save on an older one is refused. */
  version: number;
  steps: StepInfo[];
}

export function describeInstance({ data, version }: StoredDocument<Instance>): SagaInfo {
  const {
    saga,
    status,
    state,
    failureReason,
    correlationId,
    timers,
    rejection,
    fault,
    startedAt,
    updatedAt,
    endedAt,
  } = data;
  const owed = data.owed.map(
    ({ number, type, input, undoes }, index): StepInfo => ({
      number,
      type,
      input,
      undoes,
      status: index === 0 && !fault ? 'running' : 'pending',
    }),
  );
  const identity = {
    saga,
    id: data.key,
    tenantId: data.tenantId || undefined,
    version,
    correlationId,
  };
  const steps = [...data.steps, ...owed];
  return {
    ...identity,
    status,
    state,
    failureReason,
    steps,
    timers,
    rejection,
    fault,
    startedAt,
    updatedAt,
    endedAt,
  };
}
