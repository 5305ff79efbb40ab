// The server's routes, and the shapes of their answers.

import { askForToken, savedToken } from "./token.js";

/** @typedef {Record<string, string | number | boolean | null | undefined>} Options */
/** @typedef {{ document: number, name: string, name_base64?: string, meta?: Record<string, unknown> }} Source */
/** @typedef {{ text: string, text_base64?: string }} Text */
/** @typedef {{ next: string | null }} Page */
/**
 * @typedef {Source & { offset: number, length: number, distance?: number, before: string, before_base64?: string,
 *   match: string, match_base64?: string, after: string, after_base64?: string }} Hit
 */
/**
 * @typedef {Source & Text & { line: number, offset: number, matches: import("./text.js").Span[], is_cut: boolean,
 *   is_binary: boolean }} Line
 */
/** @typedef {Source & { start: number, length: number, count: number, offset: number }} Overlap */
/** @typedef {Text & { count: number, share: number }} NextString */
/**
 * @typedef {{ documents: number, text_bytes: number, index_bytes: number, runs: number, shards: number, files: number,
 *   parts: { name: string, bytes: number }[], format_version: number, kernel: string }} Info
 */
/**
 * @typedef {object} Gets
 * @property {{ count: number }} count
 * @property {Page & { count: number, ordered: boolean, hits: Hit[] }} locate
 * @property {Page & { count?: number, lines: Line[] }} grep
 * @property {Source & Text & { document_length: number }} extract
 * @property {Page & { documents: (Source & { length: number })[] }} list
 * @property {{ total: number, strings: NextString[] }} next
 * @property {Info} info
 */
/**
 * @typedef {object} Posts
 * @property {{ counts: number[] }} count
 * @property {Page & { count?: number, documents: (Source & { hits: number })[] }} docs
 * @property {Page & { count: number, covered_bytes: number, total_bytes: number, share: number, overlaps: Overlap[] }} overlap
 */

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no answer.
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @template {keyof Gets} Route
 * @param {Route} route
 * @param {Options} options
 * @param {AbortSignal} signal
 * @returns {Promise<Gets[Route] & { milliseconds: number }>}
 */
export function get(route, options, signal) {
  const given = Object.entries(options).filter(([, value]) => value !== undefined && value !== null);
  return send(`${route}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`, { signal });
}

/**
 * @template {keyof Posts} Route
 * @param {Route} route
 * @param {object} body
 * @param {AbortSignal} signal
 * @returns {Promise<Posts[Route] & { milliseconds: number }>}
 */
export function post(route, body, signal) {
  return send(route, { method: "POST", body: JSON.stringify(body), signal }, { "Content-Type": "application/json" });
}

/**
 * Never resolves once the signal is aborted, which is what keeps a late answer off the page.
 * @param {string} route
 * @param {RequestInit & { signal: AbortSignal }} request
 * @param {Record<string, string>} headers
 * @returns {Promise<any>}
 */
async function send(route, request, headers = {}) {
  const token = savedToken();
  if (token) headers.Authorization = `Bearer ${token}`;
  const response = await fetch(`api/${route}`, { ...request, headers }).catch(() => null);
  const body = await response?.json().catch(() => null);
  request.signal.throwIfAborted();
  if (!response) throw new ApiError(0, "The server cannot be reached.");
  if (response.status === 401 && (await askForToken(token))) return send(route, request, headers);
  if (response.status === 414) throw new ApiError(414, "That is too long to search for. Overlap takes longer texts.");
  if (!response.ok || !body) throw new ApiError(response.status, body?.error ?? `The server answered ${response.status}.`);
  return { ...body, milliseconds: Number(response.headers.get("Server-Timing")?.match(/dur=([\d.]+)/)?.[1] ?? 0) };
}
