// Talking to the medium.

// Built without any password in the page's own address, which fetch refuses.
export const urlOf = (path) => new URL(path, location.origin + location.pathname);

// Asks for a change, and returns why it was not made, or "".
export async function post(path, request) {
  try {
    const response = await fetch(urlOf(path), { method: "POST", body: JSON.stringify(request) });
    return (await response.json()).error ?? "";
  } catch {
    return "The medium did not answer.";
  }
}
