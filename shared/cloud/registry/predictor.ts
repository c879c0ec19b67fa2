// Answers for single rows and small batches, from models that stay loaded while the function is warm.

import { LRUCache } from "lru-cache";
import * as z from "zod";
import { InputError, isInputError, quote } from "../../base/errors.ts";
import type { TargetKind } from "../../data/schema.ts";
import type { Row } from "../../input/object-rows.ts";
import { probabilityThreshold } from "../../job/question.ts";
import { NAME_PATTERN } from "../../job/running.ts";
import { validate } from "../../job/validate.ts";
import type { Explanation } from "../../model/explanation/explainer.ts";
import { decodeModel, MODEL_FILE } from "../../model/file.ts";
import { Model, type PredictionOf, type PredictOptions } from "../../model/model.ts";
import { ifThere } from "../../store/store.ts";
import type { ModelRun } from "../bucket.ts";
import type { Deployment } from "../invocation.ts";
import { RUN_ID_PATTERN } from "../steps/state.ts";
import { liveRun } from "./latest.ts";

const MOST_ROWS = 1000;
const MOST_EXPLAINED_ROWS = 100;
/** Lambda's limit, less room for what surrounds the predictions. */
const MOST_REPLY_BYTES = 6 * 2 ** 20 - 1024;
/** Rows are predicted this many at a time, so that a reply that is far too large is never built. */
const ROWS_AT_ONCE = 50;
/** A reply's rows share this many warnings of each kind, which leaves its room to the predictions. */
const MOST_WARNINGS = 5000;
/** A newly published model is in use after at most this long. */
const LATEST_MS = 10_000;
const MOST_NAMES = 1000;

const requestSchema = z.strictObject({
  model: z.string().regex(NAME_PATTERN, "not a model's name"),
  run: z.string().regex(RUN_ID_PATTERN, "not a run's id").optional(),
  row: z.record(z.string(), z.unknown()).optional(),
  rows: z
    .array(z.unknown())
    .max(MOST_ROWS, `put more than ${MOST_ROWS} rows in a file under predict/`)
    .optional(),
  explain: z.int().min(1).optional(),
  threshold: probabilityThreshold.optional(),
});

type Answer = PredictionOf<TargetKind> & Partial<Explanation>;

interface Mistake {
  error: "InputError";
  message: string;
}

export type PredictReply = ({ run: string } & (Answer | { predictions: (Answer | Mistake)[] })) | Mistake;

/** A part of a reply as it is sent. */
type Serialise = (part: unknown) => string;

/** A caller's mistake is returned and not thrown, because it may quote a row and Lambda would log it. */
export function mistakeIn(error: unknown): Mistake {
  if (isInputError(error)) return { error: "InputError", message: error.message };
  throw error;
}

export class Predictor {
  readonly #deployment: Deployment;
  readonly #live = new LRUCache<string, ModelRun>({ max: MOST_NAMES, ttl: LATEST_MS });
  readonly #models: LRUCache<string, Model<TargetKind>>;

  constructor(deployment: Deployment) {
    this.#deployment = deployment;
    // By the size of their files. A model in use takes a few times that.
    this.#models = new LRUCache({ maxSize: Math.floor((deployment.settings.memoryMb * 2 ** 20) / 6) });
  }

  async answer(request: unknown, serialise: Serialise = JSON.stringify): Promise<PredictReply> {
    try {
      const {
        model: name,
        run: pinned,
        row,
        rows,
        explain,
        threshold,
      } = validate(requestSchema, request, "The request");
      if (Boolean(row) === Boolean(rows))
        throw new InputError('The request must have either "row" or "rows".');
      if (explain && rows && rows.length > MOST_EXPLAINED_ROWS)
        throw new InputError(
          `To explain more than ${MOST_EXPLAINED_ROWS} rows, put them in a file under predict/.`,
        );
      const found = pinned === undefined ? await this.#liveRun(name) : { name, id: pinned };
      const [run, model] = [found.id, await this.#load(found)];
      this.#deployment.log("Predicting", { model: name, run, rows: rows?.length ?? 1 });
      // A threshold that the model cannot take is the request's mistake, and not each row's.
      if (threshold !== undefined) model.predictAll([], { threshold });
      const predictions = answersWithinLimit(model, rows ?? [row], { explain, threshold }, serialise);
      if (rows) return { run, predictions };
      const [only] = predictions;
      return "error" in only ? only : { run, ...only };
    } catch (error) {
      return mistakeIn(error);
    }
  }

  async #liveRun(name: string): Promise<ModelRun> {
    const cached = this.#live.get(name);
    if (cached) return cached;
    const run = await liveRun(name, this.#deployment);
    this.#live.set(name, run);
    return run;
  }

  async #load({ name, id }: ModelRun): Promise<Model<TargetKind>> {
    const { bucket, store } = this.#deployment;
    const address = `${bucket.results({ name, id })}/${MODEL_FILE}`;
    const cached = this.#models.get(address);
    if (cached) return cached;
    const bytes = await ifThere(store.get(address));
    if (!bytes)
      throw new InputError(`The model ${quote(name)} has no finished run ${quote(id)}. Check the id.`);
    const model = new Model<TargetKind>(decodeModel(bytes, address));
    this.#models.set(address, model, { size: bytes.length });
    return model;
  }
}

function answersWithinLimit(
  model: Model<TargetKind>,
  rows: unknown[],
  options: PredictOptions,
  serialise: Serialise,
): (Answer | Mistake)[] {
  const answers: (Answer | Mistake)[] = [];
  let bytes = 0;
  while (answers.length < rows.length) {
    const next = rows.slice(answers.length, answers.length + ROWS_AT_ONCE) as Row[];
    for (const whole of answerEach(model, next, options)) {
      const answer = "error" in whole ? whole : withWarningsCut(whole, MOST_WARNINGS / rows.length);
      bytes += Buffer.byteLength(serialise(answer)) + ",".length;
      if (bytes > MOST_REPLY_BYTES) {
        throw new InputError(
          `The reply would pass Lambda's limit of 6 MB, which holds the first ${answers.length} of these ` +
            `${rows.length} rows. Send fewer at a time, or put them in a file under predict/.`,
        );
      }
      answers.push(answer);
    }
  }
  return answers;
}

/** Together, which is faster, unless one of them cannot be read. */
function answerEach(model: Model<TargetKind>, rows: Row[], options: PredictOptions): (Answer | Mistake)[] {
  try {
    return model.predictAll(rows, options);
  } catch (error) {
    const mistake = mistakeIn(error);
    return rows.length === 1 ? [mistake] : rows.flatMap((row) => answerEach(model, [row], options));
  }
}

function withWarningsCut(answer: Answer, most: number): Answer {
  if (!answer.warnings) return answer;
  const lists = Object.entries(answer.warnings).map(([kind, list]) => [kind, list.slice(0, most)]);
  return { ...answer, warnings: Object.fromEntries(lists) };
}
