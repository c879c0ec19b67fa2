// What a model remembers about how its rows were read.

import type { DecimalMark } from "../data/cells/values.ts";
import type { Schema } from "../data/schema.ts";
import type { Conventions } from "./cell-conventions.ts";
import type { Wanted } from "./expressions/derive.ts";
import type { ColumnStatistics } from "./statistics/column-statistics.ts";

/**
 * All that is needed to read more rows as the training rows were read. It says nothing of their format
 * that a new file will show for itself, so the same table gives the same model however it was saved.
 */
export interface Recipe extends Conventions {
  schema: Schema;
  /** The input's columns in order, for reading a file that has no header. */
  columns?: string[];
  /** Those of them that were the keys of `key=value` folders. */
  keyNames?: string[];
  derive?: Record<string, string>;
  /** It applies to rows for testing, and never to rows for prediction. */
  where?: string;
  /** Only one that would not be detected. */
  delimiter?: string;
  /** Only where a number such as 1.234 could otherwise be read the wrong way. */
  decimal?: DecimalMark;
  /** Only one that the job stated. */
  encoding?: string;
  /** Column statistics of the training rows. Models of format 1 have none. */
  norms?: ColumnStatistics[];
}

/** The columns that features are made from: not sparse features, and a date once for all its parts. */
export function featureColumns({ features, texts = [] }: Pick<Schema, "features" | "texts">): Wanted[] {
  const columns = new Map<string, Wanted>();
  for (const feature of features) {
    if (feature.type === "numeric" && feature.sparseIndex !== undefined) continue;
    const date = feature.type === "sequence" ? undefined : feature.date;
    const name = date?.column ?? feature.name;
    const as = feature.type === "numeric" && !date ? "numbers" : "texts";
    columns.set(name, date ? { name, as, isDate: true } : { name, as });
  }
  for (const { name } of texts) columns.set(name, { name, as: "texts" });
  return [...columns.values()];
}
