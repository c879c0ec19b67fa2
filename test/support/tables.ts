import { uniform } from "../../shared/base/random.ts";

/** A seeded table in which `size`, `count` and `colour` tell the `label`, with noise and gaps. */
export function syntheticRows(rows: number, { seed = 1, classes = 2 } = {}): string[][] {
  let draws = 0;
  const random = () => uniform(seed, draws++);
  const body = Array.from({ length: rows }, () => {
    const label = Math.floor(random() ** 1.5 * classes);
    return [
      random() < 0.05 ? "" : (label * 1.5 + random() * 2 + random()).toFixed(3),
      String(Math.floor(random() * (4 + 3 * label))),
      random() < 0.05 ? "?" : ["red", "green", "blue", "grey"][(label + Math.floor(random() ** 2 * 4)) % 4],
      random().toFixed(2),
      ["no", "yes", "maybe", "never", "later"][label],
    ];
  });
  return [["size", "count", "colour", "noise", "label"], ...body];
}

/** Sales by 800 shops, which go by number, of 400 brands. Each has its own worth, as has each brand in each season. */
export function salesRows(rows: number, classes = 0, seed = 1): string[][] {
  const body = Array.from({ length: rows }, (_, row) => {
    const [shop, brand, season, price] = [800, 400, 2, 100].map((size, i) =>
      Math.floor(size * uniform(seed, 4 * row + i)),
    );
    const worth = uniform(101, shop) + uniform(102, brand) + uniform(103, 2 * brand + season) + price / 500;
    const target = classes ? `c${Math.floor((classes * worth) / 3.2)}` : (1000 * worth).toFixed(1);
    return [String(7 * shop - 50), `b${brand}`, ["wet", "dry"][season], String(price), target];
  });
  return [["shop", "brand", "season", "price", "y"], ...body];
}

export function toCsv(rows: (string | number)[][]): string {
  return rows.map((cells) => `${cells.join(",")}\n`).join("");
}

/** The same rows with a first column, `w`. */
export function withWeights<Cell>(
  [names, ...body]: Cell[][],
  weightOf: (cells: Cell[], row: number) => number,
) {
  return [["w", ...names], ...body.map((cells, row) => [weightOf(cells, row), ...cells])];
}

/** Each row as many times as its first column says, without that column. */
export function repeated<Cell>([names, ...body]: Cell[][]): Cell[][] {
  return [names.slice(1), ...body.flatMap(([weight, ...cells]) => Array(weight).fill(cells))];
}

export function syntheticCsv(rows: number, options?: { seed?: number; classes?: number }): string {
  return toCsv(syntheticRows(rows, options));
}

/** The same columns with a numeric `price`, which follows them with noise of about 0.6. */
export function numericRows(rows: number, { seed = 1 } = {}): string[][] {
  const [names, ...body] = syntheticRows(rows, { seed, classes: 3 });
  const priced = body.map(([size, count, colour, noise], row) => {
    const price =
      100 + 3 * Number(size) + Number(count) + (colour === "red" ? 4 : 0) + 2 * uniform(seed + 99, row);
    return [size, count, colour, noise, price.toFixed(3)];
  });
  return [names.with(4, "price"), ...priced];
}
