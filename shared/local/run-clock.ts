import type { Activity } from "../engine/context.ts";

/** An activity that outlasts its estimate is taken to have this share of its time so far still to go. */
const OVERDUE_SHARE = 0.2;

/** How long a run has taken, and how long it should still take, from the activities that it announces. */
export class RunClock {
  readonly #now: () => number;
  readonly #startedAt: number;
  #stage?: Activity & { tasks: number; startedAt: number };

  constructor(now = (): number => performance.now() / 1000) {
    this.#now = now;
    this.#startedAt = now();
  }

  /** `tasks` is how many share the work. */
  enter(stage: Activity, tasks: number): void {
    this.#stage = { ...stage, tasks, startedAt: this.#now() };
  }

  read(): { stage?: string; seconds: number; secondsLeft?: number } {
    const now = this.#now();
    const { name, seconds, laterSeconds = 0, tasks = 1, startedAt = now } = this.#stage ?? {};
    const soFar = { stage: name, seconds: now - this.#startedAt };
    if (seconds === undefined) return soFar;
    const ofStage = Math.max(seconds / tasks - (now - startedAt), OVERDUE_SHARE * (now - startedAt));
    return { ...soFar, secondsLeft: ofStage + laterSeconds / tasks };
  }
}
