// The worker's side of worker-decoder.js.
import { asMvdError } from "./errors.js";
import { planesOf } from "./frames.js";
import { LocalDecoder } from "./local-decoder.js";

/** @import { Input, Options, Rig, Selection } from "./api.js" */

/** @type {LocalDecoder} */
let decoder;
/** The page keeps the latest rig, so that it is not sent with every frame. @type {Rig} */
let sentRig;

/** @type {Record<string, (argument: never) => Promise<{ value?: unknown, transfer?: Transferable[] }>>} */
const CALLS = {
  /** @param {{ input: Input, options: Options, allowsDamage: boolean }} request */
  async open({ input, options, allowsDamage }) {
    /** @type {Options["onDamage"]} */
    const onDamage = ({ message }) => postMessage({ damage: message });
    decoder = await LocalDecoder.open(input, allowsDamage ? { ...options, onDamage } : options);
    sentRig = decoder.rig;
    return { value: { rig: decoder.rig, threads: decoder.threads, ranged: decoder.ranged } };
  },
  async read() {
    const frame = await decoder.read();
    if (!frame) return { value: null };
    const value = { ...frame, rig: frame.rig === sentRig ? null : frame.rig };
    sentRig = frame.rig;
    return { value, transfer: planesOf(frame).map((plane) => plane.buffer) };
  },
  /** @param {{ frame: number } | { time: number }} target */
  seek: async (target) => ({ value: await decoder.seek(target) }),
  /** @param {Selection} selection */
  select: async (selection) => ({ value: await decoder.select(selection) }),
  extent: async () => ({ value: await decoder.extent() }),
};

addEventListener("message", async ({ data: { id, call, argument } }) => {
  try {
    const { value, transfer } = await CALLS[call](/** @type {never} */ (argument));
    postMessage({ id, value }, { transfer });
  } catch (error) {
    const { kind, message } = asMvdError(error, error instanceof RangeError ? "limit" : "damaged");
    postMessage({ id, error: { kind, message } });
  }
});
