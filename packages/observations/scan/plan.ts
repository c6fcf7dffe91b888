import { type Estimate, estimate, LIST_PRICES, type Prices } from '../../llm/index.ts';
import { type Candidate, undecidedCandidates } from './candidates.ts';
import { type Records, readObservations, type Selection } from './records.ts';

export interface PlanOptions extends Selection {
  maxCalls: number;
  prices?: Prices;
}

export interface Plan {
  observations: number;
  pairs: Candidate[];
  /** How many more pairs are over the cap. */
  deferred: number;
  estimate: Estimate;
}

/** What a scan would do. It calls no model, and writes nothing. */
export async function planScan(records: Records, options: PlanOptions): Promise<Plan> {
  const observations = await readObservations(records, options);
  const candidates = undecidedCandidates(observations);
  const pairs = candidates.slice(0, options.maxCalls);
  return {
    observations: observations.length,
    pairs,
    deferred: candidates.length - pairs.length,
    estimate: estimate(pairs, options.prices ?? LIST_PRICES),
  };
}
