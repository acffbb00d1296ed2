// Tables that go to and come from the user's disk.

import { download, linkButton } from "/static/plots/elements.js";
import { api } from "../shared/api.js";

const BYTE_ORDER_MARK = "\ufeff"; // tells Excel that the file is UTF-8

export function downloadCsv(name, csv) {
  download(`${name}.csv`, BYTE_ORDER_MARK + csv);
}

export function tableButton(name, csv) {
  return linkButton("Download table", () => downloadCsv(name, csv));
}

async function inBase64(file) {
  const reader = new FileReader();
  await new Promise((resolve) => {
    reader.onload = resolve;
    reader.readAsDataURL(file);
  });
  const [, content = ""] = String(reader.result).split(",");
  return content;
}

// The server reads the chosen file, of any format, and gives its `text` and a `notice`.
export async function upload(kind, input) {
  const [file] = input.files;
  const content = await inBase64(file);
  input.value = ""; // so that the same file can be chosen again
  return api("upload", { kind, name: file.name, content });
}
