import { answerOverHttp, type HttpReply, isHttpRequest } from "../shared/cloud/registry/function-url.ts";
import { Predictor, type PredictReply } from "../shared/cloud/registry/predictor.ts";
import { deployment } from "./deployment.ts";

const predictor = new Predictor(deployment);

export const handler = (event: unknown): Promise<PredictReply | HttpReply> =>
  isHttpRequest(event) ? answerOverHttp(event, predictor) : predictor.answer(event);
