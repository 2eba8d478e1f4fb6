import type { Transaction } from '../database/transaction.ts';
import { copyRows } from '../sql/copy-rows.ts';
import { insertRows } from '../sql/insert-rows.ts';
import type { Chunks } from '../sql/sql.ts';
import { upsertRows, type Written } from '../sql/upsert-rows.ts';
import type { Layout } from './layout.ts';

export const takesCopy = ({ table, columns, key }: Layout): boolean =>
  key.length === 0 && columns.length > 0 && table.kind === 'table' && !table.rowSecurity;

/** Sends rows to the table by the fastest statement that it accepts. */
export async function sendRows(tx: Transaction, layout: Layout, chunks: Chunks): Promise<Written> {
  const { table, columns, key } = layout;
  if (takesCopy(layout)) return { superseded: 0, kept: await copyRows(tx, table, columns, chunks) };
  let superseded = 0;
  let kept = 0;
  for await (const text of chunks) {
    if (text.length === 0) continue;
    await tx.keepTime();
    if (key.length > 0) {
      const written = await upsertRows(tx, layout, text);
      superseded += written.superseded;
      kept += written.kept;
    } else {
      kept += await insertRows(tx, table, columns, text);
    }
  }
  return { superseded, kept };
}
