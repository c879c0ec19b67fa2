// Whether 01/02/2024 is day first depends on the program that wrote a file. So an ambiguous column follows the other
// columns of its file, and the files of one input may differ.

import { groupBy, sum } from "../../base/arrays.ts";
import { type DateOrder, dependsOnOrder } from "../../data/cells/dates.ts";
import { textOf } from "../../data/cells/values.ts";
import type { Texts } from "../../data/table.ts";
import { toIso } from "../expressions/date-functions.ts";
import { presentIn } from "../profiling/column-types.ts";
import type { Profile } from "../profiling/profile.ts";

/** In some rows of a column: how many more dates make sense day first than month first. */
export interface DateLead {
  span: number;
  column: number;
  lead: number;
}

/** For a column whose files differ, the order in each span of a file that shows one. */
type SpanOrders = Record<number, DateOrder | undefined>;

export interface SettledOrders {
  /** By column: the order that its files agree on. */
  agreed: (DateOrder | undefined)[];
  /** By column. */
  disputed: Record<number, SpanOrders | undefined>;
}

export function settleOrders(
  leads: DateLead[],
  profiles: Profile[],
  addressOf: (span: number) => string,
): SettledOrders {
  const holdsDates = profiles.map(
    (profile) => 2 * (profile.dates + profile.dmyDates + profile.mdyDates) > presentIn(profile),
  );
  const byColumn = profiles.map((): SpanOrders => ({}));
  const ofDates = leads.filter(({ column }) => holdsDates[column]);
  for (const ofFile of groupBy(ofDates, ({ span }) => addressOf(span)).values()) {
    const columns = [...groupBy(ofFile, ({ column }) => column).values()];
    const own = columns.map(orderShownBy);
    const habit = onlyOrder(own);
    columns.forEach((entries, i) => {
      for (const { span, column } of entries) byColumn[column][span] = own[i] ?? habit;
    });
  }
  const agreed = byColumn.map((spans) => onlyOrder(Object.values(spans)));
  const disputed = [...byColumn.entries()].filter(
    ([column, spans]) => !agreed[column] && Object.values(spans).some(Boolean),
  );
  return { agreed, disputed: Object.fromEntries(disputed) };
}

function orderShownBy(leads: DateLead[]): DateOrder | undefined {
  const total = sum(leads.map(({ lead }) => lead));
  return total === 0 ? undefined : total > 0 ? "dmy" : "mdy";
}

/** `undefined` if there are both, or neither. */
function onlyOrder(orders: (DateOrder | undefined)[]): DateOrder | undefined {
  const shown = new Set(orders.filter(Boolean));
  return shown.size === 1 ? [...shown][0] : undefined;
}

export function withIsoDates({ texts, codes }: Texts, order: DateOrder): Texts {
  return {
    texts: texts.map((text) => (dependsOnOrder(text) && textOf(toIso([text, order]))) || text),
    codes,
  };
}
