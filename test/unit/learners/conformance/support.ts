import { loadTable } from "../../../../shared/data/dataset.ts";
import type { TargetKind } from "../../../../shared/data/schema.ts";
import { selectedRows } from "../../../../shared/data/selections/selected-rows.ts";
import { allRows, type Selection } from "../../../../shared/data/selections/selection.ts";
import { just, once } from "../../../../shared/engine/flow.ts";
import { ingestTraining } from "../../../../shared/input/ingestion/training-input.ts";
import { type JobInput, parseJob } from "../../../../shared/job/job.ts";
import { paramsFor } from "../../../../shared/learners/registry.ts";
import { Model } from "../../../../shared/model/model.ts";
import { fitEach } from "../../../../shared/training/fits/fits.ts";
import { smallParams } from "../../../support/learners.ts";
import { runFlow, trainHere } from "../../../support/run.ts";
import { toCsv } from "../../../support/tables.ts";

export type Cells = (string | number)[][];

/** An optimiser adds floating-point partials, so its answers may move this much with the partitioning. */
export const OPTIMISER_TOLERANCE = 1e-3;

export const outputsIn = ({ prediction, probabilities }) => Object.values(probabilities ?? [prediction]);
export const filesOf = (cells: Cells) => ({ "data.csv": toCsv(cells) });
export const objectsOf = ([names, ...body]: Cells) =>
  body.map((cells) => Object.fromEntries(names.map((name, j) => [name, cells[j]])));
/** For each row, its probabilities or its one number. */
export const predict = (model: Model, cells: Cells) => model.predictAll(objectsOf(cells)).map(outputsIn);

export function trainersFor(algorithm: string, task: TargetKind) {
  const train = (cells: Cells, job: Partial<JobInput> = {}, cold = false) =>
    trainHere(
      {
        input: "data.csv",
        algorithm,
        task,
        evaluation: "none",
        ...job,
        params: { ...smallParams(algorithm), ...job.params },
      },
      { files: filesOf(cells), cold },
    );

  /** Fits, side by side, the selections that `choose` makes out of all rows. */
  async function fitOn(cells: Cells, choose: (all: Selection) => Selection[]) {
    function* flow() {
      const { dataset, recipe } = yield* ingestTraining(parseJob({ input: "data.csv", task }));
      const selections = choose(allRows(dataset));
      const plans = selections.map((rows) => ({
        algorithm,
        params: paramsFor(algorithm, smallParams(algorithm)),
        rows,
        seed: 1,
      }));
      const table = yield* once((context) => loadTable(dataset, dataset.partitions[0], context));
      return yield* fitEach({ dataset }, plans, ({ estimator, objective }, index) =>
        just({
          model: new Model({ recipe, estimator }),
          rows: selectedRows(table, selections[index]),
          tolerance: objective === undefined ? 0 : OPTIMISER_TOLERANCE,
        }),
      );
    }
    return (await runFlow(flow, { files: filesOf(cells) })).value;
  }

  return { train, fitOn };
}
