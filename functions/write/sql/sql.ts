/** What every statement in this folder runs on. `bigint` results arrive as numbers. */
export interface Sql {
  query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]>;
  /** Returns how many rows the statement changed. */
  execute(text: string, values?: readonly unknown[]): Promise<number>;
  /** Runs a `COPY … FROM STDIN`, and returns how many rows it stored. */
  copy(text: string, data: Chunks): Promise<number>;
  /** Runs a `COPY … TO STDOUT`. */
  copyOut(text: string): Promise<Buffer>;
}

/** Whole rows, in COPY's text format unless a statement says otherwise. */
export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

export interface TableName {
  readonly schema: string;
  readonly table: string;
}

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export const quoteNames = (names: readonly string[]): string => names.map(quoteName).join(', ');

export const quoteTable = ({ schema, table }: TableName): string => `${quoteName(schema)}.${quoteName(table)}`;

/** PostgreSQL's text holds neither NUL nor half a surrogate pair. */
export const storable = (text: string): string => text.toWellFormed().replaceAll('\0', '␀');

export function storableJson(value: unknown): string {
  return JSON.stringify(value, (_, content: unknown) => (typeof content === 'string' ? storable(content) : content));
}
