/** Finished HTML or SVG. Only `markup` makes it, so no text reaches a page unescaped. */
class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };

type Content = Markup | string | number | false | undefined | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === undefined || content === false) return "";
  if (typeof content === "object") return content.map(sourceOf).join("");
  return String(content)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[^\P{Cc}\t\n]|\p{Bidi_Control}/gu, "\ufffd");
}

/** A template whose values are escaped unless they are markup. Lists are joined; `false` is nothing. */
export function markup(pieces: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(pieces.map((piece, index) => piece + sourceOf(values[index])).join(""));
}

/** A number to a few significant digits, with no trailing zeros. */
export function rounded(value: number, digits = 3): string {
  const short = Number(value.toPrecision(digits)), size = Math.abs(short);
  return size !== 0 && (size < 1e-3 || size >= 1e6) ? short.toExponential() : String(short);
}

/** A count and its noun, such as `391,680 samples`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A PNG as an address that needs no other file. */
export function pngAddress(bytes: Uint8Array): string {
  return `data:image/png;base64,${bytes.toBase64()}`;
}
