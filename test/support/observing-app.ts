import { app } from 'streambed';
import { observations } from 'streambed/observations';

export default app({ modules: [observations()] });
