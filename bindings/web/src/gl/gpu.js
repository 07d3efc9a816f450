// A thin layer over WebGL2: programs with named uniforms, textures, and passes that fill them.
import { MvdError } from "../errors.js";

/**
 * @typedef {{ handle: WebGLTexture, width: number, height: number, format: keyof typeof FORMATS,
 *   framebuffer?: WebGLFramebuffer, depth?: WebGLRenderbuffer }} Texture
 * @typedef {number | boolean | number[] | number[][] | Texture} Value a matrix is given by rows
 * @typedef {{ [name: string]: Value | Uniforms }} Uniforms a struct is an object of its members
 * @typedef {{ vertex?: string, fragment: string }} Shader without `vertex`, it covers the viewport
 * @typedef {{ handle: WebGLProgram, uniforms: { path: string[], type: number, location: WebGLUniformLocation | null }[] }} Program
 */

const GL = globalThis.WebGL2RenderingContext;

// Floats are kept as their bits, since rendering to float textures is an extension.
const FORMATS = /** @type {const} */ ({
  colour: "RGBA8",
  bytes: "R8UI",
  words: "R16UI",
  float: "R32UI",
  surface: "RG32UI",
  sums: "RGBA32UI",
});

const HEAD = `#version 300 es
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp usampler2D;
`;

const COVER = `
out vec2 place; // from -1 to 1
void main() {
  place = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
  gl_Position = vec4(place, 0, 1);
}`;

export class Gpu {
  /** @type {Map<Shader, Program>} */
  #programs = new Map();
  /** @type {Map<string, Texture>} */
  #textures = new Map();

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    const gl = canvas.getContext("webgl2", { antialias: false });
    if (!gl) throw new MvdError("browser", "WebGL2 is missing or switched off");
    this.gl = gl;
    /** @type {number} */
    this.maxSide = gl.getParameter(GL.MAX_TEXTURE_SIZE);
    gl.pixelStorei(GL.UNPACK_ALIGNMENT, 1);
  }

  /**
   * The texture of this name, made anew if its size or format has changed.
   * @param {string} name
   * @param {Texture["format"]} format
   * @param {number} width
   * @param {number} height
   * @returns {Texture}
   */
  texture(name, format, width, height) {
    const { gl } = this;
    const old = this.#textures.get(name);
    if (old?.width === width && old.height === height && old.format === format) return old;
    if (Math.max(width, height) > this.maxSide)
      throw new MvdError(
        "limit",
        `a picture is ${width}×${height}, and this device draws up to ${this.maxSide} a side`,
      );
    if (old) this.#delete(old);
    const texture = { handle: gl.createTexture(), width, height, format };
    const smooth = format === "colour";
    gl.bindTexture(GL.TEXTURE_2D, texture.handle);
    gl.texStorage2D(
      GL.TEXTURE_2D,
      smooth ? 32 - Math.clz32(Math.max(width, height)) : 1,
      GL[FORMATS[format]],
      width,
      height,
    );
    gl.texParameteri(
      GL.TEXTURE_2D,
      GL.TEXTURE_MIN_FILTER,
      smooth ? GL.LINEAR_MIPMAP_LINEAR : GL.NEAREST,
    );
    gl.texParameteri(GL.TEXTURE_2D, GL.TEXTURE_MAG_FILTER, smooth ? GL.LINEAR : GL.NEAREST);
    gl.texParameteri(GL.TEXTURE_2D, GL.TEXTURE_WRAP_S, GL.CLAMP_TO_EDGE);
    gl.texParameteri(GL.TEXTURE_2D, GL.TEXTURE_WRAP_T, GL.CLAMP_TO_EDGE);
    this.#textures.set(name, texture);
    return texture;
  }

  /**
   * @param {string} name
   * @param {Uint8Array | Uint16Array} samples
   * @param {number} width
   * @param {number} height
   * @returns {Texture}
   */
  upload(name, samples, width, height) {
    const wide = samples instanceof Uint16Array;
    const texture = this.texture(name, wide ? "words" : "bytes", width, height);
    this.gl.bindTexture(GL.TEXTURE_2D, texture.handle);
    this.gl.texSubImage2D(
      GL.TEXTURE_2D,
      0,
      0,
      0,
      width,
      height,
      GL.RED_INTEGER,
      wide ? GL.UNSIGNED_SHORT : GL.UNSIGNED_BYTE,
      samples,
    );
    return texture;
  }

  /**
   * @param {Texture} texture
   * @param {boolean} wraps whether its left and right edges join
   */
  setWrapping(texture, wraps) {
    this.gl.bindTexture(GL.TEXTURE_2D, texture.handle);
    this.gl.texParameteri(GL.TEXTURE_2D, GL.TEXTURE_WRAP_S, wraps ? GL.REPEAT : GL.CLAMP_TO_EDGE);
  }

  /** @param {Texture} texture */
  makeMipmaps(texture) {
    this.gl.bindTexture(GL.TEXTURE_2D, texture.handle);
    this.gl.generateMipmap(GL.TEXTURE_2D);
  }

  /**
   * Directs drawing into a texture, whose row 0 is a picture's top row.
   * @param {Texture} texture
   * @param {boolean} [testsDepth]
   */
  drawInto(texture, testsDepth = false) {
    const { gl } = this;
    const fresh = !texture.framebuffer;
    gl.bindFramebuffer(GL.FRAMEBUFFER, (texture.framebuffer ??= gl.createFramebuffer()));
    if (fresh)
      gl.framebufferTexture2D(
        GL.FRAMEBUFFER,
        GL.COLOR_ATTACHMENT0,
        GL.TEXTURE_2D,
        texture.handle,
        0,
      );
    if (testsDepth && !texture.depth) {
      gl.bindRenderbuffer(GL.RENDERBUFFER, (texture.depth = gl.createRenderbuffer()));
      gl.renderbufferStorage(GL.RENDERBUFFER, GL.DEPTH_COMPONENT24, texture.width, texture.height);
      gl.framebufferRenderbuffer(
        GL.FRAMEBUFFER,
        GL.DEPTH_ATTACHMENT,
        GL.RENDERBUFFER,
        texture.depth,
      );
    }
    gl.viewport(0, 0, texture.width, texture.height);
    gl[testsDepth ? "enable" : "disable"](GL.DEPTH_TEST);
  }

  /**
   * Directs drawing to a part of the canvas, measured from its top left corner.
   * @param {{ x: number, y: number, width: number, height: number }} box
   * @param {boolean} [testsDepth]
   */
  drawOnCanvas({ x, y, width, height }, testsDepth = false) {
    const { gl } = this;
    gl.bindFramebuffer(GL.FRAMEBUFFER, null);
    gl.viewport(x, gl.drawingBufferHeight - y - height, width, height);
    gl[testsDepth ? "enable" : "disable"](GL.DEPTH_TEST);
  }

  /**
   * @param {Shader} shader
   * @param {Uniforms} values
   */
  use(shader, values) {
    const { gl } = this;
    const program = this.#programs.get(shader) ?? this.#compile(shader);
    gl.useProgram(program.handle);
    let unit = 0;
    for (const { path, type, location } of program.uniforms) {
      const value = path.reduce((owner, key) => /** @type {Uniforms} */ (owner[key]), values);
      const numbers = [value].flat(2).map(Number);
      if (value === undefined) throw new Error(`no value for ${path.join(".")}`);
      if (type === GL.SAMPLER_2D || type === GL.UNSIGNED_INT_SAMPLER_2D) {
        gl.activeTexture(GL.TEXTURE0 + unit);
        gl.bindTexture(GL.TEXTURE_2D, value.handle);
        gl.uniform1i(location, unit++);
      } else if (type === GL.FLOAT_MAT3) gl.uniformMatrix3fv(location, true, numbers);
      else if (type === GL.FLOAT_VEC4) gl.uniform4fv(location, numbers);
      else if (type === GL.FLOAT_VEC3) gl.uniform3fv(location, numbers);
      else if (type === GL.FLOAT_VEC2) gl.uniform2fv(location, numbers);
      else if (type === GL.FLOAT) gl.uniform1fv(location, numbers);
      else gl.uniform1iv(location, numbers);
    }
  }

  /**
   * Runs a fragment shader over the viewport.
   * @param {Shader} shader
   * @param {Uniforms} values
   */
  cover(shader, values) {
    this.use(shader, values);
    this.gl.drawArrays(GL.TRIANGLES, 0, 3);
  }

  deleteTextures() {
    for (const texture of this.#textures.values()) this.#delete(texture);
    this.#textures.clear();
  }

  /** @param {Texture} texture */
  #delete({ handle, framebuffer, depth }) {
    this.gl.deleteFramebuffer(framebuffer ?? null);
    this.gl.deleteRenderbuffer(depth ?? null);
    this.gl.deleteTexture(handle);
  }

  /**
   * @param {Shader} shader
   * @returns {Program}
   */
  #compile(shader) {
    const { gl } = this;
    const handle = gl.createProgram();
    const parts = [shader.vertex ?? COVER, shader.fragment].map((source, index) => {
      const part = /** @type {WebGLShader} */ (
        gl.createShader(index ? GL.FRAGMENT_SHADER : GL.VERTEX_SHADER)
      );
      gl.shaderSource(part, HEAD + source);
      gl.compileShader(part);
      gl.attachShader(handle, part);
      return part;
    });
    gl.linkProgram(handle);
    if (!gl.getProgramParameter(handle, GL.LINK_STATUS)) {
      const log = [...parts.map((part) => gl.getShaderInfoLog(part)), gl.getProgramInfoLog(handle)];
      throw new MvdError("browser", `a shader did not compile: ${log.join(" ")}`);
    }
    const uniforms = Array.from(
      { length: gl.getProgramParameter(handle, GL.ACTIVE_UNIFORMS) },
      (_, index) => {
        const { name, type } = /** @type {WebGLActiveInfo} */ (gl.getActiveUniform(handle, index));
        return { path: name.split("."), type, location: gl.getUniformLocation(handle, name) };
      },
    );
    this.#programs.set(shader, { handle, uniforms });
    return { handle, uniforms };
  }
}
