import type { Row } from './fit.ts';
import type { Cause, SetAside } from './fit-cell.ts';
import type { Layout } from './layout.ts';

/** Characters of rows that may wait in memory. Past this, they are rejects at once. */
const MAX_WAITING_CHARACTERS = 16_000_000;

interface Orphan {
  readonly row: Row;
  readonly cause: Cause;
}

/** Rows of a table that refers to itself, which wait because what they refer to may come later in the file. */
export class Orphans {
  readonly layout: Layout;
  readonly #setAside: SetAside;
  readonly #waiting = new Map<unknown, Orphan>();
  #characters = 0;

  constructor(layout: Layout, setAside: SetAside) {
    this.layout = layout;
    this.#setAside = setAside;
  }

  get size(): number {
    return this.#waiting.size;
  }

  #keyOf(row: Row): unknown {
    const { key, columns } = this.layout;
    if (key.length === 0) return row;
    const cells = row.text.split('\t');
    return key.map((column) => cells[columns.indexOf(column)]).join('\t');
  }

  /** In an upsert, a row must not overwrite a later one with its key, so it stops waiting when that one comes. */
  overtake(rows: readonly Row[]): void {
    if (this.size === 0 || this.layout.key.length === 0) return;
    for (const key of rows.map((row) => this.#keyOf(row))) {
      const orphan = this.#waiting.get(key);
      if (orphan) this.#setAside(orphan.row.source, orphan.cause);
      this.#waiting.delete(key);
    }
  }

  hold(row: Row, cause: Cause): void {
    this.overtake([row]);
    this.#characters += row.source.length + row.text.length + cause.reason.length;
    if (this.#characters > MAX_WAITING_CHARACTERS) this.#setAside(row.source, cause);
    else this.#waiting.set(this.#keyOf(row), { row, cause });
  }

  /** Hands the rows out for another try, last first, which settles a chain of forward references in one pass. */
  release(): Row[] {
    const rows = [...this.#waiting.values()].map(({ row }) => row).reverse();
    this.#waiting.clear();
    this.#characters = 0;
    return rows;
  }

  giveUp(): void {
    for (const { row, cause } of this.#waiting.values()) this.#setAside(row.source, cause);
    this.#waiting.clear();
  }
}
