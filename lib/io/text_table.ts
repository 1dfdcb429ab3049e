/** Finds a table of numbers in text, in whichever way a program or a spreadsheet saved it. */
import Papa from "npm:papaparse@5.7.2";
import { FileFault, quoted } from "./faults.ts";
import { LIMITS, requireAtMost } from "./limits.ts";
import { parseCell } from "./text_number.ts";

export interface Table {
  /** The cells of the line above the numbers, or of the one above that if it names kx. */
  readonly header: readonly string[];
  readonly rows: number;
  readonly columns: number;
  /** Row after row; a real and an imaginary part for each cell. */
  readonly values: readonly number[];
  readonly complex: boolean;
}

interface Line {
  readonly number: number;
  readonly text: string;
}

interface Dialect {
  /** A space stands for any run of white space. */
  readonly separator: string;
  readonly decimalMark: "." | ",";
}

/** Where a dialect stopped fitting. The one that got furthest has the most helpful complaint. */
interface Misfit {
  readonly cellsRead: number;
  readonly reason: string;
}

const COMMAS: Dialect = { separator: ",", decimalMark: "." };
const DECIMAL_COMMAS: Dialect = { separator: ";", decimalMark: "," };
const DIALECTS: readonly Dialect[] = [
  COMMAS,
  { separator: ",", decimalMark: "," },
  ...[";", "\t", "|", " "].flatMap((separator) =>
    ([".", ","] as const).map((decimalMark) => ({ separator, decimalMark }))
  ),
];

export function parseTable(text: string): Table {
  const lines = linesOf(text), first = lines.findIndex(({ text }) => isData(text));
  if (first < 0) throw new FileFault("it is text, but holds no table of numbers");
  const data = lines.slice(first).filter(({ text }) => !isComment(text));
  // A row of units may come between the names and the numbers.
  const last = lines.slice(Math.max(0, first - 2), first);
  const above = last.findLast(({ text }) => /\bk[ _-]?x\b/i.test(text) && !isComment(text)) ??
    last.at(-1);

  const misfits: Misfit[] = [];
  for (const dialect of DIALECTS) {
    const table = readRows(data, above, dialect);
    if ("reason" in table) misfits.push(table);
    else return dialect === COMMAS ? settleCommas(table, data, above) : table;
  }
  throw new FileFault(misfits.reduce((a, b) => b.cellsRead > a.cellsRead ? b : a).reason);
}

/** The lines that hold more than separators. */
function linesOf(text: string): Line[] {
  const all = text.split(/\r\n|[\r\n\u0085\u2028]/, LIMITS.textLines + 1);
  requireAtMost("lines of text", all.length, LIMITS.textLines);
  return all.map((text, i) => ({ number: i + 1, text: text.replace(/(?<=\d\s+)# .*/, "") }))
    .filter(({ text }) => /[^\s,;|"']/.test(text));
}

function isComment(text: string): boolean {
  return /^\s*(#(?![A-Z/0]+[!?]|N\/A)|%|\/\/)/.test(text);
}

/** Whether a line begins with a number and is mostly numbers, unlike a title or a header. */
function isData(text: string): boolean {
  // pandas heads unnamed columns with their numbers, after an empty cell for its index.
  if (/^([,;\t])0(\1\d+)*$/.test(text)) return false;
  const words = text.split(/[\s,;|"]+/, 1000).filter((word) => /[^+-]/.test(word));
  const numeric = words.map((word) => parseCell(word, ".") !== undefined);
  return numeric[0] && 2 * numeric.filter(Boolean).length >= words.length;
}

function cellsOf(text: string, { separator }: Dialect): string[] {
  const most = LIMITS.textNumbers + 1;
  const cells: string[] = separator === " "
    ? text.trim().split(/\s+/, most).map((cell) => cell.replace(/^"(.*)"$/, "$1"))
    : text.includes('"')
    ? Papa.parse(text.split(separator, most).map((cell) => cell.trim()).join(separator), {
      delimiter: separator,
    }).data[0]
    : text.split(separator, most);
  while (cells.at(-1)?.trim() === "") cells.pop();
  return cells.map((cell) => cell.trim());
}

function readRows(
  data: readonly Line[],
  above: Line | undefined,
  dialect: Dialect,
): Table | Misfit {
  const firstCells = cellsOf(data[0].text, dialect);
  // A table need not start in a spreadsheet's first column.
  const margin = Math.max(0, firstCells.findIndex(Boolean)), columns = firstCells.length - margin;
  const values: number[] = [];
  const misfit = (line: Line, reason: string): Misfit => ({
    cellsRead: values.length / 2,
    reason: `line ${line.number} ${reason}`,
  });
  let complex = false;
  for (const line of data) {
    const cells = cellsOf(line.text, dialect), outside = cells.splice(0, margin);
    requireAtMost("numbers in text", values.length / 2 + cells.length, LIMITS.textNumbers);
    if (outside.some(Boolean)) return misfit(data[0], "has an empty cell");
    for (const cell of cells) {
      const value = parseCell(cell, dialect.decimalMark);
      if (value === undefined) {
        return misfit(
          line,
          cell ? `has ${quoted(cell)}, which is not a number` : "has an empty cell",
        );
      }
      complex ||= value.length === 2;
      values.push(value[0], value[1] ?? 0);
    }
    if (cells.length !== columns) {
      return misfit(line, `has ${cells.length} numbers, and line ${data[0].number} has ${columns}`);
    }
  }
  const names = cellsOf(above?.text.replace(/^\s*[#%]\s*(?=[^\s,;])/, "") ?? "", dialect);
  const header = names.slice(names.slice(0, margin).some(Boolean) ? 0 : margin);
  const isNumber = (cell: string): boolean => parseCell(cell, dialect.decimalMark) !== undefined;
  // A first row with a slip in it must not be skipped as a header.
  if (
    above && !isComment(above.text) && header.length === columns && header[0] &&
    header.some(isNumber)
  ) {
    return misfit(above, `is neither a header nor a row of numbers: ${quoted(above.text)}`);
  }
  return { header, rows: data.length, columns, values, complex };
}

/** `3,25` is two whole numbers or one with a decimal comma. The header or the digits may tell. */
function settleCommas(table: Table, data: readonly Line[], above: Line | undefined): Table {
  const other = table.columns === 2 ? readRows(data, above, DECIMAL_COMMAS) : undefined;
  if (!other || "reason" in other || other.columns !== 1 || table.header.length === 2) return table;
  const headed = above !== undefined && /^\S+$/.test(above.text.trim());
  if (headed || data.some(({ text }) => /,0\d|-0,/.test(text))) return other;
  throw new FileFault(
    `line ${data[0].number}, ${quoted(data[0].text)}, may be two numbers or one with a decimal ` +
      "comma; put a header above the numbers, such as `kx,ky` or `weight`",
  );
}
