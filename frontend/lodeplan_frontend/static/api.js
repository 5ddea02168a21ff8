/** The REST API. The types are the parts of its answers that the pages use. */

/**
 * @typedef {{ file: string, line: number | null, place: string, message: string }} Problem
 * @typedef {{ name: string, size: number }} StoredFile
 * @typedef {{ name: string, description: string }} Example
 * @typedef {{ sign_in_required: boolean, name: string | null, csrf_token: string | null }} Session
 * @typedef {{ id: string, name: string, role: "view" | "edit", default: boolean }} Project
 */

/**
 * @typedef {object} Complex
 * @property {string} id
 * @property {string} project_id
 * @property {number} version
 * @property {number} latest_version
 * @property {string} name
 * @property {number} periods
 * @property {number} blocks
 * @property {number} scenarios
 * @property {StoredFile[]} files
 * @property {string[]} warnings
 * @property {string} created_at
 * @property {string} saved_at
 */

/**
 * @typedef {object} Job What runs and studies share.
 * @property {string} id
 * @property {string} project_id
 * @property {string} complex_id
 * @property {number} complex_version
 * @property {string} complex_name
 * @property {string | null} name
 * @property {string} title
 * @property {string | null} submitted_by
 * @property {"queued" | "running" | "succeeded" | "failed" | "cancelled"} status
 * @property {number} progress
 * @property {string | null} phase
 * @property {string | null} error
 * @property {number | null} queue_place
 * @property {boolean} no_worker
 * @property {number | null} seconds_left
 * @property {boolean} stopping
 * @property {boolean} stopped_early
 * @property {Part[]} runs
 * @property {string} created_at
 */

/**
 * @typedef {Pick<Run, "id" | "name" | "status" | "progress" | "phase" | "best_objective" | "error" | "stopped_early"> & { seed: number }} Part
 * @typedef {{ seconds: number | null, iterations: number | null, seed: number, threads: number | null, method: string, downstream: string }} Options
 * @typedef {Job & { kind: string, settings: { options: Options } & Record<string, any>, summary: Record<string, any> | null }} Study
 * @typedef {Job & OfRun} Run
 */

/**
 * @typedef {object} OfRun
 * @property {number | null} best_objective
 * @property {Options} options
 * @property {number} seeds
 * @property {{ use: "start_from" | "evaluate", run_id: string | null, name: string, hold: number } | null} plan
 * @property {[seconds: number, objective: number][]} curve
 * @property {number} resumed
 * @property {string | null} study_id
 * @property {string | null} part_of
 * @property {Summary | null} summary
 */

/**
 * @typedef {object} Earnings What a plan earns on one set of scenarios.
 * @property {number} objective
 * @property {{ mean: number, p10: number, p50: number, p90: number }} npv
 * @property {number} scenarios
 */

/**
 * @typedef {object} Findings Early runs have none of the optional keys.
 * @property {Earnings} [validation]
 * @property {Record<string, { last_period: number, folder?: string }>} mines
 * @property {string[]} warnings
 * @property {boolean} stopped_early
 * @property {string[]} [headline]
 * @property {number} [periods]
 * @property {number} [horizon]
 * @property {number[]} [period_years]
 * @property {number} [last_processing_period]
 * @property {string} [currency]
 * @property {string[]} [assumed] The mines whose uncertainty is.
 * @property {Record<string, { mean: number | null }>} [indicators]
 * @property {Options} options With the best seed, if there were several.
 * @property {{ npv: number }} [forecast]
 * @property {{ location: string, quantity: string, chance_met: number }[]} [targets]
 */

/** @typedef {Earnings & Findings} Summary */

export const ROOT = "api/v1";
const NO_ANSWER = "The server did not answer. Check that it is running, then try again.";

/** What `session.js` has learnt, and every request that writes must show. */
export const csrf = { token: /** @type {string | null} */ (null) };

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no answer.
   * @param {{ detail?: string, problems?: Problem[] } | null} [refusal]
   */
  constructor(status, refusal) {
    super(refusal?.detail ?? (status ? `The server answered with error ${status}.` : NO_ANSWER));
    this.status = status;
    this.problems = refusal?.problems ?? [];
  }
}

/**
 * @typedef {object} Sending
 * @property {AbortSignal} [signal]
 * @property {(share: number) => void} [onSent] Told how much of the body has gone.
 * @property {string} [key] Sent as `Idempotency-Key`.
 */

/**
 * XMLHttpRequest, since fetch cannot follow an upload's progress.
 * @param {string} method
 * @param {string} path
 * @param {object | undefined} body A form, or else sent as JSON.
 * @param {Sending} sending
 * @returns {Promise<any>}
 */
export function send(method, path, body, { signal, onSent, key } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = () => request.abort();
    signal?.addEventListener("abort", abort);
    request.open(method, ROOT + path);
    if (csrf.token) request.setRequestHeader("X-CSRF-Token", csrf.token);
    if (key) request.setRequestHeader("Idempotency-Key", key);
    request.responseType = "json";
    request.upload.onprogress = (event) => onSent?.(event.loaded / event.total);
    request.onloadend = () => {
      signal?.removeEventListener("abort", abort);
      if (signal?.aborted) reject(signal.reason);
      else if (request.status >= 200 && request.status < 300) resolve(request.response);
      else reject(new ApiError(request.status, request.response));
    };
    if (body === undefined || body instanceof FormData) return request.send(body);
    request.setRequestHeader("Content-Type", "application/json");
    request.send(JSON.stringify(body));
  });
}

export const api = {
  /** @type {(path: string, signal: AbortSignal) => Promise<any>} */
  get: (path, signal) => send("GET", path, undefined, { signal }),
  /** @type {(path: string, body?: object, sending?: Sending) => Promise<any>} */
  post: (path, body, sending) => send("POST", path, body, sending),
  /** @type {(path: string, body: object) => Promise<any>} */
  put: (path, body) => send("PUT", path, body),
  /** @type {(path: string, body: object) => Promise<any>} */
  patch: (path, body) => send("PATCH", path, body),
  /** @type {(path: string) => Promise<void>} */
  delete: (path) => send("DELETE", path, undefined),
};
