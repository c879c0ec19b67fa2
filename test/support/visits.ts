// Rows that belong to groups and have times, in no order, and what it is for a split of them to leak.
import { range } from "../../shared/base/arrays.ts";
import { uniform } from "../../shared/base/random.ts";
import type { SplitBy } from "../../shared/data/selections/selection.ts";

export interface Visit {
  serial: number;
  who: string;
  when: number;
  /** It tells the label, and the group too. */
  size: number;
  label: string;
}

/** Groups are of uneven sizes, and their rows tend to share a label. */
export function visits({ rows = 200, groups = 30, times = 50, classes = 2, seed = 1 }): Visit[] {
  return range(rows).map((serial) => {
    const [a, b, c, d] = range(4).map((draw) => uniform(seed, 4 * serial + draw));
    const group = Math.floor(a ** 1.5 * groups);
    const label = Math.floor((c < 0.7 ? uniform(seed + 1, group) : d) * classes);
    const size = Number((label + 2 * uniform(seed + 2, group) + d / 10).toFixed(3));
    return { serial, who: `g${group}`, when: Math.floor(b * times) - 3, size, label: `c${label}` };
  });
}

/** The rows of `train` that a fit must not have seen if it is tested on `test`. */
export function leaksIn(train: Visit[], test: Visit[], { group, time }: SplitBy): Visit[] {
  const tested = new Set(test.map(({ who }) => who));
  const start = Math.min(...test.map(({ when }) => when));
  return train.filter(({ who, when }) => (group && tested.has(who)) || (time && when >= start));
}
