// What leaves the page: tables, the clipboard and pictures.

// As in formats/text/formulas.py, which also undoes this when such a table is read.
const FORMULA = /^'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/;
const SIGNED_NUMBER = /^[+-](?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$/;

// An apostrophe keeps a spreadsheet from running text such as =1+1.
function asText(text) {
  return FORMULA.test(text) && !SIGNED_NUMBER.test(text) ? `'${text}` : text;
}

// `columns` has pairs of a heading and a function from a row to its text.
function saveTable(fileName, columns, rows) {
  // Some spreadsheets split at semicolons or tabs too, which would lay a formula bare.
  const cell = (text) => (/[",;\t\r\n]|^[\s#%]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const line = (texts) => `${texts.map(asText).map(cell).join(",")}\n`;
  const lines = rows.map((row) => line(columns.map(([, textOf]) => textOf(row))));
  const utf8Mark = "\ufeff"; // Without it, Excel garbles accents.
  download(
    fileName,
    new Blob([utf8Mark, line(columns.map(([heading]) => heading)), lines.join("")], { type: "text/csv" }),
  );
}

async function copyNames(names) {
  const text = names.map((name) => asText(name.replace(/[\t\r\n]+/g, " "))).join("\n");
  try {
    await navigator.clipboard.writeText(text);
    announce(`Copied ${counted(names.length, "name")}.`);
  } catch {
    announce("The browser refused to copy. Save the list as CSV instead.");
  }
}

function download(fileName, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(element("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  announce(`Saved ${fileName}.`);
}

// A canvas does not record its resolution, without which a word processor cannot know its size in print.
async function pngOf(canvas, dotsAnInch) {
  const png = await new Promise((resolve) => canvas.toBlob(resolve));
  if (!dotsAnInch) return png;
  const chunk = new DataView(new ArrayBuffer(21));
  chunk.setUint32(0, 9); // The length of the chunk's data.
  new Uint8Array(chunk.buffer).set(new TextEncoder().encode("pHYs"), 4);
  for (const at of [8, 12]) chunk.setUint32(at, Math.round(dotsAnInch / 0.0254));
  chunk.setUint8(16, 1); // The unit is the metre.
  chunk.setUint32(17, crc32(new Uint8Array(chunk.buffer, 4, 13)));
  const afterHeader = 33;
  return new Blob([png.slice(0, afterHeader), chunk, png.slice(afterHeader)], { type: "image/png" });
}

function crc32(bytes) {
  let sum = ~0;
  for (const byte of bytes) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0);
  }
  return ~sum >>> 0;
}
