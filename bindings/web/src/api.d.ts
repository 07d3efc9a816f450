// The decoder's public interface. tsc checks the JavaScript against it.

/** A string is a URL in a browser. In Node it is a path, unless it starts with http: or https:. */
export type Input = string | URL | Blob | ArrayBuffer | Uint8Array;

/** What to decode. Other pictures are decoded only if these are predicted from them. */
export interface Selection {
  /** Names; all by default. */
  views?: string[];
  layers?: "texture" | "depth" | "both";
}

export interface Options extends Selection {
  /** Used only where the page is cross-origin isolated. The default is one a core, up to 8. */
  threads?: number;
  /** MiB. A stream that needs more is refused. The default is 1536. */
  maxMemory?: number;
  /** Given this, decoding goes on past damage, with stand-in pictures. Without it, damage throws. */
  onDamage?: (error: MvdError) => void;
  /** Gives up opening, or closes the decoder. */
  signal?: AbortSignal;
}

export interface Layout {
  width: number;
  height: number;
  /** The planes of "gbr" are green, blue and red. Those of chroma in "yuv420" round their size up. */
  sampling: "gray" | "yuv420" | "yuv444" | "gbr";
  bitDepth: number;
}

export interface Format extends Layout {
  range: "limited" | "full" | null;
  /** These three are codes of ITU-T H.273, where 2 is unspecified. */
  matrix: number;
  primaries: number;
  transfer: number;
  /** 0 is unspecified; then left, centre, top left, top, bottom left and bottom. */
  chromaLocation: number;
  sampleAspect: number;
}

export type Metadata = Record<string, unknown> | null;

export interface View {
  name: string;
  texture: Format | null;
  depth: Format | null;
  hasCamera: boolean;
  /** The depth values that mean "no reading". */
  noReading: number[];
  /** To show it upright, mirror it left to right if told so, then turn it clockwise by these degrees. */
  rotation: number;
  mirrored: boolean;
  metadata: Metadata;
}

export interface Track {
  kind: "sound" | "data";
  name: string;
  /** FFmpeg's name of a sound codec, or the media type of data. */
  type: string;
  /** Seconds a tick, as numerator and denominator. */
  timeBase: [number, number];
  setup: Uint8Array;
  sampleRate: number;
  channels: number;
  metadata: Metadata;
}

export interface Rig {
  frameRate: number;
  /** Seconds a tick, as numerator and denominator. */
  timeBase: [number, number];
  views: View[];
  tracks: Track[];
  metadata: Metadata;
}

export type Vector = [number, number, number];

export interface Lens {
  model: "pinhole" | "radial-tangential" | "fisheye" | "equirectangular";
  coefficients: number[];
  /** Radians from the axis. The lens sees nothing past this. */
  maxAngle: number;
}

/**
 * In the pixels of the view's texture, or of its depth if it has no texture. Pixel centres are at
 * integers. x is right, y down and z forward; a world point X lies at rotation (X - position).
 */
export interface Camera {
  fx: number;
  fy: number;
  cx: number;
  cy: number;
  skew: number;
  rotation: [Vector, Vector, Vector];
  position: Vector;
  lens: Lens;
}

/** For a value v, either z = v unit, or 1/z = v / max (1/near - 1/far) + 1/far. */
export type DepthScale = { along: "axis" | "ray" } & (
  { unit: number } | { near: number; far: number }
);

export interface Picture extends Layout {
  /** Rows follow each other without padding. Samples of more than 8 bits take 16. */
  planes: (Uint8Array | Uint16Array)[];
  /** It was lost to damage, and this is a stand-in. */
  concealed: boolean;
  /** Nanoseconds, on the recorder's clock. */
  captureTime: bigint | null;
}

/** One view at one time. A picture is null if it is absent or was not selected. */
export interface Shot {
  texture: Picture | null;
  depth: Picture | null;
  alpha: Picture | null;
  /** Null if the view has none, or its pose is lost in this frame. */
  camera: Camera | null;
  depthScale: DepthScale | null;
}

export interface Packet {
  /** An index into the rig's tracks. */
  track: number;
  timestamp: bigint;
  /** Seconds from the stream's first frame. */
  time: number;
  data: Uint8Array;
}

/** All views at one time. It owns its arrays, which outlive the decoder. */
export interface Frame {
  number: number;
  /** In the rig's time base. */
  timestamp: bigint;
  /** Seconds from the stream's first frame. */
  time: number;
  key: boolean;
  /** The same object from frame to frame, until joined streams bring another rig. */
  rig: Rig;
  /** One for each of the rig's views. */
  shots: Shot[];
  packets: Packet[];
}

export interface Extent {
  /** The number of the first frame, and that after the last. */
  first: number;
  end: number;
  /** Seconds. */
  duration: number;
}

/** Calls may overlap; those that read, seek or select take effect in order. */
export interface Decoder extends AsyncIterable<Frame> {
  /** The first frame's. */
  readonly rig: Rig;
  readonly threads: number;
  /** False if the server takes no ranges. Seeking then waits until the whole file has arrived. */
  readonly ranged: boolean;
  /** The next frame, or null at the end. */
  read(): Promise<Frame | null>;
  /** The next frame read is the one with this number, or the one that is on show at this time. */
  seek(target: { frame: number } | { time: number }): Promise<void>;
  /** Changes what is decoded, from the next frame on. */
  select(selection: Selection): Promise<void>;
  /** It reads the end of the stream, and does not hold up the other calls. */
  extent(): Promise<Extent>;
  close(): void;
}

export type ErrorKind =
  | "missing" // no such file
  | "network" // reading failed
  | "format" // not a stream
  | "damaged"
  | "unsupported" // it needs a later version
  | "limit" // too large
  | "browser" // the browser lacks something
  | "closed"
  | "usage";

export class MvdError extends Error {
  constructor(kind: ErrorKind, message: string);
  readonly kind: ErrorKind;
}

/** On a page, decoding runs in a worker. In a worker or in Node it runs in the caller's thread. */
export function open(input: Input, options?: Options): Promise<Decoder>;
