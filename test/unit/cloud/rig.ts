// Calls the functions' own code in this process, in the order that the state machine does. That the
// machine really does so is for the LocalStack tests to show.
import { BucketLayout } from "../../../shared/cloud/bucket.ts";
import { MeteredStore } from "../../../shared/cloud/budget/meter.ts";
import type { Coordinating } from "../../../shared/cloud/invocation.ts";
import { type Settings, settingsSchema } from "../../../shared/cloud/settings.ts";
import { type Position, RETRIES, type State } from "../../../shared/cloud/steps/state.ts";
import type { RunStatus } from "../../../shared/cloud/steps/status.ts";
import { handleStep } from "../../../shared/cloud/steps/steps.ts";
import { handleTask } from "../../../shared/cloud/steps/task.ts";
import type { Execution } from "../../../shared/cloud/triggers/trigger.ts";
import { WarmCache } from "../../../shared/engine/cache.ts";
import { lightMemoryMb, NARROW_TASKS } from "../../../shared/engine/plan.ts";
import type { Usage } from "../../../shared/engine/prices.ts";
import type { Task } from "../../../shared/engine/tasks.ts";
import type { Learner } from "../../../shared/learners/learner.ts";
import { MemoryStore } from "../../../shared/store/memory.ts";
import { type ErasableStore, readJson } from "../../../shared/store/store.ts";
import { SMALL_NETWORK, settingsKnownTo } from "../../support/learners.ts";

export type Role = "coordinator" | "mapper" | "reducer" | "predictor";

/** One attempt at a Task state. `what` is a step's name or a task's, such as "map-3". */
export interface Call {
  role: Role;
  what: string;
  round?: number;
  /** What the function is called with, but for the count of retries. */
  event: object;
  /** Whether it is on the smaller function. */
  isLight?: boolean;
  /** Runs the function, with changes to what it is given. */
  invoke(changes?: {
    store?: ErasableStore;
    shouldPause?(): boolean;
    elapsedSeconds?(): number;
    used?: Partial<Usage>;
  }): Promise<unknown>;
}

export type Outcome = State | { status: "redrivable"; message: string; redrive(): Promise<Outcome> };

const RETRIED_AS = {
  HandedOn: "handedOn",
  "Lambda.TooManyRequestsException": "throttled",
  "Sandbox.Timedout": "timedOut",
};

/** Any other error sends a light task to the larger function. */
const ORDERLY = ["InputError", "HandedOn", "Lambda.TooManyRequestsException"];

export const namedError = (name: string, message = name) => Object.assign(new Error(message), { name });
const caughtFrom = ({ name, message }: Error) => ({
  Error: name,
  Cause: JSON.stringify({ errorMessage: message }),
});

export class Rig {
  readonly bucket = new BucketLayout("bucket");
  readonly store = new MemoryStore();
  readonly settings: Settings;
  readonly announced: RunStatus[] = [];
  /** What would reach CloudWatch: log lines, and whatever a function throws. */
  readonly logs: unknown[] = [];
  readonly calls: Call[] = [];
  readonly states: State[] = [];
  /** Stands between the machine and the functions. */
  intercept = (call: Call) => call.invoke();
  /** Whether a function keeps its cache from one call to the next. */
  isWarm = false;
  readonly #cache = new WarmCache(2 ** 26);
  #runs = 0;

  constructor(settings: Partial<Settings> = {}) {
    this.settings = settingsSchema.parse(settings);
  }

  put(key: string, content: string | Uint8Array) {
    return this.store.put(this.bucket.address(key), Buffer.from(content));
  }

  read(key: string) {
    return this.store.get(this.bucket.address(key));
  }

  async text(key: string) {
    return new TextDecoder().decode(await this.read(key));
  }

  async json(key: string) {
    return JSON.parse(await this.text(key));
  }

  async keys(folder: string) {
    return (await this.store.list(this.bucket.address(folder))).map(({ address }) =>
      this.bucket.key(address),
    );
  }

  async latestModel(name: string) {
    return this.read((await readJson<{ model: string }>(this.store, this.bucket.latest(name))).model);
  }

  /** Writes an object, and returns the event that S3 would send. */
  async upload(
    key: string,
    content: string | Uint8Array,
    { time = "2026-01-01T00:00:00Z", encode = (text: string) => text } = {},
  ) {
    await this.put(key, content);
    const etag = (await this.store.head(this.bucket.address(key)))?.version as string;
    const object = { key: encode(key), etag, sequencer: Number(etag).toString(16) };
    return { source: "aws.s3", time, detail: { object, "request-id": etag } };
  }

  /** A whole run, through its hand-overs. Runs are named run-1, run-2 and so on. */
  run(input: unknown, name = `run-${++this.#runs}`): Promise<Outcome> {
    const startedAt = new Date(Date.UTC(2026, 0, 1, 0, 0, 0, this.#runs)).toISOString();
    return this.#from({ status: "unplanned" }, { name, startedAt, input });
  }

  invocation(
    store: ErasableStore = this.store,
    retries = 0,
    shouldPause = () => false,
    elapsedSeconds = () => 0,
    isLight = false,
  ): Coordinating {
    const memoryMb = isLight ? lightMemoryMb(this.settings.memoryMb) : this.settings.memoryMb;
    return {
      bucket: this.bucket,
      settings: { ...this.settings, memoryMb },
      store: new MeteredStore(store, memoryMb, retries),
      cache: this.isWarm ? this.#cache : new WarmCache(2 ** 26),
      retries,
      shouldPause,
      elapsedSeconds,
      log: (message, fields) => this.logs.push({ message, ...fields }),
      announce: async (status) => void this.announced.push(status),
    };
  }

  async #from(first: State, execution: Execution): Promise<Outcome> {
    for (let state = first; ; this.states.push(state)) {
      if (state.status === "continued") return this.run(state.input, state.execution);
      if (state.status !== "running" && state.status !== "unplanned") return state;
      try {
        state = await (state.status === "running"
          ? this.#round(state)
          : this.#step({ step: "plan", execution }));
      } catch (error) {
        return this.#record(execution, { ...state, caught: caughtFrom(error) });
      }
    }
  }

  async #record(execution: Execution, state: object): Promise<Outcome> {
    return this.#step({ step: "fail", execution, state }).then(
      (next) => this.#from(next, execution),
      ({ message }) => ({ status: "redrivable", message, redrive: () => this.#record(execution, state) }),
    );
  }

  async #round({ position, tasks }: Extract<State, { status: "running" }>) {
    const { run, round, taskSeconds } = position;
    const perform = (kind: Task["kind"], index: number, isLight: boolean, wasTried = false) => {
      const event = { run, kind, round, index, taskSeconds, wasTried };
      return this.#retry(
        { role: kind === "map" ? "mapper" : "reducer", what: `${kind}-${index}`, round, event, isLight },
        (invocation) => handleTask({ ...event, retries: invocation.retries }, invocation),
      ).catch((error) => {
        if (!isLight || ORDERLY.includes(error.name)) throw error;
        return perform(kind, index, false, true);
      });
    };
    for (const kind of ["map", "combine", "reduce"] as const) {
      const isWide = tasks[kind].length > NARROW_TASKS;
      const settled = await Promise.allSettled(
        tasks[kind].map((index) =>
          perform(kind, index, kind === "map" && position.isLight).catch(async (error) => {
            if (!isWide) throw error;
            await this.#step({ step: "blame", state: { run, round, caught: caughtFrom(error) } });
            throw namedError("States.ExceedToleratedFailureThreshold");
          }),
        ),
      );
      for (const result of settled) if (result.status === "rejected") throw result.reason;
    }
    return this.#step({ step: "advance", position });
  }

  #step(event: { step: string; position?: Position; execution?: Execution; state?: object }): Promise<State> {
    return this.#retry(
      { role: "coordinator", what: event.step, round: event.position?.round, event },
      async (invocation) => {
        const state = await handleStep(JSON.parse(JSON.stringify(event)), invocation);
        return JSON.parse(JSON.stringify(state));
      },
    );
  }

  async #retry<T>(
    about: Omit<Call, "invoke">,
    handler: (invocation: Coordinating) => Promise<T>,
  ): Promise<T> {
    const left = { ...RETRIES };
    for (let retries = 0; ; retries++) {
      const call: Call = {
        ...about,
        invoke: ({ store, shouldPause, elapsedSeconds, used = {} } = {}) => {
          const invocation = this.invocation(store, retries, shouldPause, elapsedSeconds, about.isLight);
          invocation.store.add(used);
          return handler(invocation);
        },
      };
      this.calls.push(call);
      try {
        return (await this.intercept(call)) as T;
      } catch (error) {
        this.logs.push(error.stack);
        if (error.name === "InputError" || error.name === "RunFailed") throw error;
        if (about.isLight && !ORDERLY.includes(error.name)) throw error;
        if (left[RETRIED_AS[error.name] ?? "crashed"]-- === 0) throw error;
      }
    }
  }
}

/** A store whose every call goes through `around`. */
export function wrapStore(
  store: ErasableStore,
  around: (method: string, address: string, call: () => Promise<unknown>) => Promise<unknown>,
): ErasableStore {
  const methods = ["get", "put", "head", "list", "remove"].map((method) => [
    method,
    (...args: unknown[]) => around(method, String(args[0]), () => store[method](...args)),
  ]);
  return Object.fromEntries(methods);
}

/** A job for any learner, cut short where it has a parameter for that: every round can fail in the same ways. */
export function briefJob(learner: Learner) {
  const brief = { trees: 2, maxDepth: 3, iterations: 3, ...SMALL_NETWORK, networks: 1 };
  return { algorithm: learner.name, params: settingsKnownTo(learner, brief) };
}
