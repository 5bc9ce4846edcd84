/** The gateway wants a token, or another one. */
export class Unauthorized extends Error {}

// Held in memory only, so it goes with the page.
let token = "";

/** @param {string} value */
export function useToken(value) {
  token = value.trim();
}

/**
 * @param {string} route
 * @param {RequestInit} [options]
 */
async function ask(route, options) {
  const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
  const response = await fetch(`page/data/${route}`, { ...options, headers, cache: "no-store" }).catch(() => {
    throw new Error("The gateway cannot be reached.");
  });
  if (response.ok) return response;
  if (response.status === 401) throw new Unauthorized(token && "That token was refused.");
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The gateway answered with status ${response.status}.`);
}

/** @returns {Promise<Welcome>} */
export async function welcome() {
  return (await ask("welcome")).json();
}

/**
 * @param {string} message
 * @param {Unit} unit
 * @param {AbortSignal} signal
 * @returns {Promise<Explanation>}
 */
export async function explain(message, unit, signal) {
  return (await ask(`explain?units=${unit}`, { method: "POST", body: message, signal })).json();
}

/**
 * A square of RGBA pixels over the model's terrain; empty where the site has no imagery.
 * @param {Model} model
 * @param {AbortSignal} signal
 */
export async function imagery({ position, scene }, signal) {
  const query = `latitude=${position.latitude}&longitude=${position.longitude}&radius=${scene.radius}`;
  return new Uint8Array(await (await ask(`imagery?${query}`, { signal })).arrayBuffer());
}
