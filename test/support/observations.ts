import { memoryStores } from 'streambed/memory';
import OBSERVING from './observing-app.ts';
import { backendOn, fakeClock } from './stores.ts';

export { OBSERVING };

export const noted = (observationId, title, more) => ({
  observationId,
  title,
  content: '',
  type: 'decision',
  project: 'shop',
  ...more,
});

/** A backend that has recorded these, a second apart. `send` is an outside caller's. */
export async function observing(...inputs) {
  const { now, advance } = fakeClock();
  const backend = backendOn(memoryStores({ now }), OBSERVING, { now });
  const send = async (type, input, caller = {}) => {
    advance(1000);
    const result = await backend.as(caller).send(type, input);
    await backend.catchUp();
    return result;
  };
  for (const input of inputs) await send('RecordObservation', input);
  const relations = async (where) => (await backend.view('relations').query({ where })).items;
  return { backend, send, relations };
}
