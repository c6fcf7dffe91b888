import { undecidedCandidates } from '../../dist/packages/observations/scan/candidates.js';

// The processor time to choose the pairs of one project. Its text is synthetic: 85 words each out of
// 20,000, the n-th of them 1/n as frequent as the first, so that almost every two share some.

let seed = 1;
function word() {
  seed = (seed * 48_271) % 2_147_483_647;
  return `w${Math.floor(20_000 ** (seed / 2_147_483_647))}`;
}
const words = (length) => Array.from({ length }, word).join(' ');

for (const length of [100, 1000, 10_000]) {
  const observations = Array.from({ length }, (_, n) => ({
    id: String(n),
    title: words(5),
    content: words(80),
    type: n % 3 ? 'decision' : 'incident',
    project: 'shop',
    recordedAt: new Date(n * 1000).toISOString(),
    relationIds: [],
  }));
  const before = process.cpuUsage();
  const pairs = undecidedCandidates(observations).length;
  const { user, system } = process.cpuUsage(before);
  console.log(`${length} observations: ${pairs} pairs in ${((user + system) / 1e6).toFixed(2)} s`);
}
