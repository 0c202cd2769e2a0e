// Files go between the browser and the server in pieces, since a notebook drops any large message.
const PIECE = 3_000_000;

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

export function render({ model }) {
  const box = document.createElement("label");
  box.className = "drop";
  box.innerHTML = `<input type="file" multiple><b>Drop files here, or browse</b>
    <span>a flow record, a study with its files, or an archive</span>`;
  const input = box.querySelector("input");

  async function upload(files) {
    box.classList.add("busy");
    try {
      for (const [index, file] of files.entries()) {
        if (file.size > model.limit) return model.send_msg({ refused: file.name, large: true });
        try {
          for (let start = 0; start === 0 || start < file.size; start += PIECE) {
            const data = file.size ? await base64(file.slice(start, start + PIECE)) : "";
            model.send_msg({ name: file.name, index, start, data });
          }
        } catch {
          return model.send_msg({ refused: file.name });
        }
      }
      if (files.length) model.send_msg({ done: true });
    } finally {
      box.classList.remove("busy");
      input.value = "";
    }
  }

  input.addEventListener("change", () => upload([...input.files]));
  for (const kind of ["dragover", "dragleave", "drop"]) {
    box.addEventListener(kind, (event) => {
      event.preventDefault();
      box.classList.toggle("over", kind === "dragover");
      if (kind === "drop") upload([...event.dataTransfer.files]);
    });
  }

  let pieces = [];
  model.on("msg:custom", (message) => {
    if (message.start === 0) pieces = [];
    pieces.push(Uint8Array.from(atob(message.data), (letter) => letter.charCodeAt(0)));
    if (!message.last) return;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(pieces, { type: "application/octet-stream" }));
    link.download = message.name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    pieces = [];
  });
  return box;
}
