export const OBSERVATIONS_MODULE = 'observations';

/** No other aggregate's, so that these snapshots have a key to which a policy can be confined. */
export const OBSERVATION_STATE_VERSION = 'observations 1';
