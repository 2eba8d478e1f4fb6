import { isUnreadableCell, type ServerError, serverSays } from '../database/server-error.ts';
import { constraintColumns } from '../sql/describe-constraints.ts';
import type { Sql } from '../sql/sql.ts';
import type { Cause } from './fit-cell.ts';
import type { Layout } from './layout.ts';

interface Kind {
  readonly code: string;
  readonly remedy: string;
}

const invalidValue: Kind = { code: 'invalid_value', remedy: "Correct the value, or change the column's type." };
export const noPartition: Kind = { code: 'no_partition', remedy: 'Correct the row, or create its partition.' };

/** By SQLSTATE or by its class. */
const kinds: Readonly<Record<string, Kind>> = {
  '22': invalidValue,
  '23502': { code: 'null_value', remedy: 'Fill in the value, or let the column be NULL.' },
  '23503': { code: 'missing_reference', remedy: 'Load the row that it refers to first.' },
  '23505': { code: 'duplicate_key', remedy: 'To update rows by their key, set the mode to upsert.' },
  '23': { code: 'constraint_violated', remedy: 'Correct the row, or change the constraint.' },
  '54': { code: 'row_too_wide', remedy: 'Shorten the row, or spread its columns over two tables.' },
};
const otherKind: Kind = {
  code: 'refused_by_table',
  remedy: "Correct the row, or change the table's trigger or policy.",
};

function kindOf(error: ServerError): Kind {
  // Its SQLSTATE is that of any check.
  if (error.routine === 'ExecFindPartition') return noPartition;
  const state = error.code ?? '';
  return kinds[state] ?? kinds[state.slice(0, 2)] ?? (isUnreadableCell(error) ? invalidValue : otherKind);
}

/** COPY's line of the context. Its words are translated, but it always goes: table, line number, column, value. */
function copyContext({ where = '' }: ServerError, { table }: Layout): string | undefined {
  const line = where.split('\n').find((text) => text.includes('COPY') && text.includes(table.table));
  return line?.replace('COPY', '').replace(table.table, '');
}

/** Which of the rows sent the error seems to be about. It only guides the search, so it may be wrong. */
export function suspectOf(error: ServerError, layout: Layout): number | undefined {
  const [number] = /\d+/.exec(copyContext(error, layout) ?? '') ?? [];
  return number === undefined ? undefined : Number(number) - 1;
}

/** The column that COPY was reading: the last of the table's names before the quoted value. */
function columnInContext(error: ServerError, layout: Layout): string | undefined {
  const [, words = ''] = /\d+(.*?)\s?[:：]\s*["«»“„]/u.exec(copyContext(error, layout) ?? '') ?? [];
  const names = layout.columns.map(({ name }) => name).filter((name) => words.endsWith(` ${name}`));
  return names.sort((a, b) => b.length - a.length)[0];
}

export type Explain = (error: ServerError, layout: Layout) => Promise<Cause>;

/** Turns the error of a single row into the cause of its reject. */
export function createExplain(sql: Sql): Explain {
  const constraints = new Map<string, string | undefined>();
  async function columnOfConstraint({ schema, table, constraint }: ServerError): Promise<string | undefined> {
    if (!schema || !table || !constraint) return undefined;
    const id = JSON.stringify([schema, table, constraint]);
    if (!constraints.has(id)) {
      constraints.set(id, (await constraintColumns(sql, schema, table, constraint)).join(', ') || undefined);
    }
    return constraints.get(id);
  }

  return async (error, layout) => {
    const state = error.code ?? '';
    const { code, remedy } = kindOf(error);
    const column = error.column ?? (await columnOfConstraint(error)) ?? columnInContext(error, layout);
    // For these two, the detail only repeats the row.
    const detail = state === '23502' || state === '23514' ? undefined : error.detail;
    return { column, code, reason: `${serverSays({ message: error.message, detail })} ${remedy}` };
  };
}
