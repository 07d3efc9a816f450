// The package's entry: the decoder, as api.d.ts describes it.
export { MvdError } from "./errors.js";

/** @type {typeof import("./api.js").open} */
export async function open(input, options = {}) {
  if (typeof document === "object" && typeof Worker === "function")
    return (await import("./worker-decoder.js")).WorkerDecoder.open(input, options);
  return (await import("./local-decoder.js")).LocalDecoder.open(input, options);
}
