// A file that lacks most of a model's columns is another table, and no hint about one column would help.

import { InputError, quoteAll } from "../../base/errors.ts";
import { columnFinder } from "../column-names.ts";
import type { Located } from "../files/locate.ts";
import type { Recipe } from "../recipe.ts";

/** `needed` are the columns that the model's features come from. */
export function refuseWrongFile(
  needed: string[],
  { layout, files }: Located,
  { keyNames = [] }: Recipe,
): void {
  const find = columnFinder(layout.names);
  // Columns that came from folders' names are filled in for any file.
  const own = needed.filter((name) => !keyNames.includes(name));
  const absent = own.filter((name) => find(name) === undefined);
  // JSON leaves out the keys that are missing, so one that is present is enough.
  const isWrong = layout.isOpen ? absent.length === own.length : 2 * absent.length > own.length;
  if (!isWrong || absent.length < 2) return;
  const { names } = layout.surroundings?.own ?? layout;
  const share =
    absent.length === own.length ? "every column" : `${absent.length} of the ${own.length} columns`;
  throw new InputError(
    `${files[0].address} looks like the wrong file for this model. It lacks ${share} that the model reads: ${quoteAll(absent, 6)}. ` +
      `Its own are ${quoteAll(names, 6)}. Check the file and the model, or rename the columns.`,
  );
}
