// The public interface of <mvd-video>. Importing the module defines the element.
import type { Camera, Frame, MvdError, Rig } from "./api.js";

export type Mode = "view" | "all" | "depth" | "stereo" | "anaglyph" | "free" | "points" | "around";

/** Where the virtual camera is, from the current view's own. */
export interface Viewpoint {
  /** Along the rig: 0.5 is midway between the first two views. Null for the current view. */
  position: number | null;
  /** Degrees by which it looks right and up. It circles the scene, or in a panorama turns on the spot. */
  yaw: number;
  pitch: number;
  /** Above 1 is closer. */
  zoom: number;
  /** A move sideways, in units of the scene's distance. */
  right: number;
  up: number;
}

export interface VirtualCamera extends Camera {
  width: number;
  height: number;
}

export interface MvdVideoEventMap extends HTMLElementEventMap {
  /** Another frame is on show. */
  frame: Event;
  /** Part of the stream is lost, and playing goes on. */
  damage: CustomEvent<MvdError>;
  /** The mode, the view or the viewpoint has changed. */
  viewchange: Event;
}

/** The members that have no comment are as those of <video>. */
export class MvdVideoElement extends HTMLElement {
  src: string;
  /** A File or Blob, in place of `src`. */
  srcObject: Blob | null;
  readonly currentSrc: string;
  poster: string;
  autoplay: boolean;
  controls: boolean;
  loop: boolean;
  muted: boolean;
  volume: number;
  playbackRate: number;
  currentTime: number;
  /** NaN until the stream's end has been read. */
  readonly duration: number;
  readonly paused: boolean;
  readonly ended: boolean;
  readonly seeking: boolean;
  readonly readyState: number;
  readonly buffered: TimeRanges;
  readonly seekable: TimeRanges;
  readonly videoWidth: number;
  readonly videoHeight: number;
  /** With the code that a MediaError would have. */
  readonly error: (MvdError & { code: number }) | null;
  load(): void;
  play(): Promise<void>;
  pause(): void;

  readonly rig: Rig | null;
  /** The frame on show. */
  readonly frame: Frame | null;
  /** Those that the stream allows. In any other, the element shows "view". */
  readonly modes: Mode[];
  mode: Mode;
  /** An index into the rig's views. It may be set to a name too. */
  get view(): number;
  set view(view: number | string);
  swapEyes: boolean;
  /** What is not given stays as it is. Null goes back to the view's own camera. */
  get viewpoint(): Viewpoint;
  set viewpoint(viewpoint: Partial<Viewpoint> | null);
  /** In the mode "free", any camera with any lens, in place of `viewpoint`. */
  camera: VirtualCamera | null;
  /** Pauses, and moves by this many frames; back if it is negative. */
  step(frames: number): void;
  /** The picture as it is shown, without the controls. */
  capture(): ImageData;

  addEventListener<Type extends keyof MvdVideoEventMap>(
    type: Type,
    listener: (this: MvdVideoElement, event: MvdVideoEventMap[Type]) => unknown,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(
    type: string,
    listener: EventListenerOrEventListenerObject,
    options?: boolean | AddEventListenerOptions,
  ): void;
}

declare global {
  interface HTMLElementTagNameMap {
    "mvd-video": MvdVideoElement;
  }
}
