/** @import { ErrorKind } from "./api.js" */

export class MvdError extends Error {
  /**
   * @param {ErrorKind} kind
   * @param {string} message
   */
  constructor(kind, message) {
    super(message);
    this.name = "MvdError";
    this.kind = kind;
  }
}

/**
 * Whatever was thrown, as an MvdError.
 * @param {unknown} error
 * @param {ErrorKind} kind for an error that has none
 * @returns {MvdError}
 */
export function asMvdError(error, kind) {
  if (error instanceof MvdError) return error;
  return new MvdError(kind, error instanceof Error ? error.message : String(error));
}

/** @returns {MvdError} */
export function closedError() {
  return new MvdError("closed", "the decoder is closed");
}
