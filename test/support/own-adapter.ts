import { postgresStores } from 'streambed/postgres';

/** A user's adapter, which keeps views in a schema of its own choosing. */
export default {
  schemes: ['own'],
  open(url) {
    const schema = `${new URL(url).searchParams.get('schema')}_own`;
    return { views: postgresStores({ url: url.replace('own:', 'postgres:'), schema }).documents };
  },
};
