import { limits } from '../limits.ts';
import { pageSize } from './checks.ts';
import { jsonBytes } from './json.ts';

export interface Page<Item> {
  items: Item[];
  /** Present while there is more; pass it back to get the following page. */
  next?: string;
}

export interface Paging {
  limit?: number;
  /** The `next` of the page before. */
  next?: string;
}

/** Gathers items up to a count and a size. */
export class PageBuilder<Item> {
  readonly items: Item[] = [];
  readonly limit: number;
  #bytes = 0;

  constructor(limit: number | undefined) {
    this.limit = pageSize(limit);
  }

  /** Returns false, without adding the item, once the page is full. */
  add(item: Item): boolean {
    if (this.items.length >= this.limit) return false;
    this.#bytes += jsonBytes(item);
    if (this.#bytes > limits.pageBytes) return false;
    this.items.push(item);
    return true;
  }
}
