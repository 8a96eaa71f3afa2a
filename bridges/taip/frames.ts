import { type Decoder, type Emitter, excerpt } from "../../core/sdk/index.js";

const longestFrame = 1024;

export const xorOf = (text: string) => Buffer.from(text, "latin1").reduce((sum, byte) => sum ^ byte, 0);

/**
 * Cuts a stream into frames, each from its ">" up to its "<". Some trackers end a frame with only a line end
 * or the end of the datagram, so those close one too, and `closed` is then false.
 */
export function eachTaipFrame(emit: Emitter, read: (frame: string, closed: boolean) => void): Decoder {
  let held = "";

  function take(piece: string, ending: string): void {
    if (!piece.startsWith(">")) {
      if (/[^\s\0]/.test(piece)) emit.skip("noise", `${excerpt(piece)} is not a TAIP report`);
    } else if (piece.length > longestFrame)
      emit.skip("too_large", `${excerpt(piece)} is too long for a TAIP report`);
    else if (ending === ">") emit.skip("cut_short", `${excerpt(piece)} is cut short`);
    else read(piece, ending === "<");
  }

  return {
    write(chunk) {
      const text = held + chunk.toString("latin1");
      let start = 0;
      for (const { 0: ending, index } of text.matchAll(/[<>\r\n]/g)) {
        if (index > start) take(text.slice(start, index), ending);
        start = ending === ">" ? index : index + 1;
      }
      // What is too long needs only to stay so.
      held = text.slice(start, start + longestFrame + 1);
    },
    end: () => take(held, ""),
  };
}

/** Undefined when the frame has no checksum. Some makers leave the "*" out of the sum. */
export function hasRightChecksum(frame: string): boolean | undefined {
  const [, written] = /\*([\dA-F]{2})$/i.exec(frame) ?? [];
  if (written === undefined) return /;\*[^;]*$/.test(frame) ? false : undefined;
  const sum = Number.parseInt(written, 16);
  return sum === xorOf(frame.slice(0, -2)) || sum === xorOf(frame.slice(0, -3));
}
