import { JOBS, respond } from "../jobs.js";

export const runtime = "edge";
export const GET = (request) => respond(request, JOBS);
