// Within one cycle a calendar part rises with time. A model then takes it for the trend, which collapses when the part
// wraps round. So a part is learned from only when the dates go past a whole cycle of it.

import type { DatePart } from "./dates.ts";

/** The longest that each can be, in days. Within one cycle the year is only a step in the trend. */
const CYCLE_DAYS: Record<DatePart, number> = {
  moment: 0,
  year: 366,
  month: 366,
  dayOfYear: 366,
  day: 31,
  weekday: 7,
  timeOfDay: 1,
};

/** `days` is from the first date to the last. */
export function coversCycle(part: DatePart, days: number): boolean {
  return days >= CYCLE_DAYS[part];
}
