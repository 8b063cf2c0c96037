// Requests to the daemon, with the token of this browser tab.

const TOKEN = "weir.token";
const READ_TIMEOUT_MS = 10_000;

export class ApiError extends Error {
  /** @param {number} status @param {{code?: string, error?: string}} body */
  constructor(status, body) {
    super(body.error ?? `weir answered with status ${status}`);
    this.status = status;
    this.code = body.code;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

/** @param {string | null} token */
export function setToken(token) {
  if (token === null) sessionStorage.removeItem(TOKEN);
  else sessionStorage.setItem(TOKEN, token);
}

/** @param {string} route @param {Record<string, string>} [query] */
export function get(route, query) {
  const search = Object.entries(query ?? {}).map(([key, value]) => `${key}=${encodeURIComponent(value)}`);
  const target = search.length ? `${route}?${search.join("&")}` : route;
  return send("GET", target, undefined, AbortSignal.timeout(READ_TIMEOUT_MS));
}

/**
 * @param {string} method @param {string} route @param {object} [body] @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function send(method, route, body, signal) {
  const headers = new Headers();
  if (hasToken()) headers.set("Authorization", `Bearer ${sessionStorage.getItem(TOKEN)}`);
  if (body) headers.set("Content-Type", "application/json");
  // Relative, so that a proxy may serve weir under a prefix.
  const response = await fetch(`v1/${route}`, {
    method, headers, signal, body: body && JSON.stringify(body), cache: "no-store",
  });
  if (!response.ok) throw new ApiError(response.status, await response.json().catch(() => ({})));
  return response.status === 204 ? null : response.json();
}

/** @param {unknown} error */
export const explain = (error) => (error instanceof ApiError ? error.message : "weir does not answer");
