// What a column's name suggests that it holds. Only warnings depend on this, and never a model.
import { mayIdentify } from "./column-types.ts";

const ENTITY =
  /(^| )(patient|subject|participant|person|customer|client|user|member|student|employee|account|household|device|machine|session|speaker|author|mrn|uuid|guid)( (no|nr|num|number|code|key|name))?$/;
const TIME =
  /(^| )(date|datetime|timestamp)( |$)|^(t|ts|time|epoch|step|day|week|month|year)$|(ed at|^event time)$/;

/** Whether it may say who or what each row is about. */
export function namesEntity(name: string): boolean {
  return mayIdentify({ name, isIndex: false }) || ENTITY.test(wordsOf(name));
}

/** Whether it may say when each row happened. */
export function namesTime(name: string): boolean {
  return TIME.test(wordsOf(name));
}

function wordsOf(name: string): string {
  return name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[\s_.-]+/g, " ")
    .toLowerCase();
}
