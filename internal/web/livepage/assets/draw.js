// Helpers that the pictures and tables share.

export const theme = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// Makes an element. Strings among the children become text, never markup.
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const colours = new Map();
const maxColours = 4096;

// Successive stations get hues far apart, and none gets the red of a collision.
export function colourOf(name) {
  if (!colours.has(name)) {
    if (colours.size === maxColours) colours.clear();
    const n = colours.size;
    colours.set(name, `oklch(${[0.76, 0.62, 0.69][n % 3]} 0.12 ${80 + ((n * 0.618034 + 0.35) % 1) * 240})`);
  }
  return colours.get(name);
}

export function swatch(name) {
  const key = element("i", { className: "key", title: name });
  key.style.background = colourOf(name);
  return key;
}

// Clears a canvas at the screen's resolution, and returns a pen that works in CSS pixels.
export function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height };
}
