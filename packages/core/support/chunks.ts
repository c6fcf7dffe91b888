/** Splits items, in order, into runs within a count and, where given, a total size. */
export function chunks<Item>(
  items: Iterable<Item>,
  maxCount: number,
  {
    maxSize = Infinity,
    sizeOf = () => 0,
  }: { maxSize?: number; sizeOf?: (item: Item) => number } = {},
): Item[][] {
  const runs: Item[][] = [];
  let size = 0;
  for (const item of items) {
    const run = runs.at(-1);
    const itemSize = sizeOf(item);
    size += itemSize;
    if (run && run.length < maxCount && size <= maxSize) {
      run.push(item);
    } else {
      runs.push([item]);
      size = itemSize;
    }
  }
  return runs;
}
