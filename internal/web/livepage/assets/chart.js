// A share from 0 to 1 over air time.

import { blank, theme } from "./draw.js";

const maxPoints = 300;
const readoutPoints = 8; // one point is too few frames for three digits
const [left, right, top, bottom] = [38, 4, 6, 18];

export class Chart {
  points = []; // [air seconds, share]

  constructor(canvas, readout, colour, format) {
    Object.assign(this, { canvas, readout, colour, format });
  }

  add(seconds, share) {
    this.points = [...this.points.slice(1 - maxPoints), [seconds, share]];
  }

  draw() {
    const { pen, width, height } = blank(this.canvas);
    const [first, last] = [this.points[0] ?? [0], this.points.at(-1) ?? [1]];
    const ceiling = Math.ceil(Math.max(1, ...this.points.map(([, share]) => share - 0.02))); // cells out of range add up
    const x = (seconds) => left + ((seconds - first[0]) / (last[0] - first[0] || 1)) * (width - left - right);
    const y = (share) => height - bottom - (share / ceiling) * (height - top - bottom);

    pen.textAlign = "right";
    for (const share of [0, ceiling / 2, ceiling]) {
      pen.fillStyle = theme("line");
      pen.fillRect(left, y(share), width - left - right, 1);
      pen.fillStyle = theme("quiet");
      pen.fillText(this.format(share, true), left - 6, y(share));
    }
    const recent = this.points.slice(-readoutPoints).map(([, share]) => share);
    this.readout.textContent = recent.length ? this.format(recent.reduce((a, b) => a + b) / recent.length) : "";
    if (this.points.length < 2) return;
    const digits = last[0] - first[0] < 1 ? 2 : 1;
    pen.fillText(`${last[0].toFixed(digits)} s of air`, width - right, height - 6);
    pen.textAlign = "left";
    pen.fillText(`${first[0].toFixed(digits)} s`, left, height - 6);

    pen.strokeStyle = pen.fillStyle = theme(this.colour);
    pen.lineWidth = 2;
    pen.lineJoin = "round";
    pen.beginPath();
    for (const [seconds, share] of this.points) pen.lineTo(x(seconds), y(share));
    pen.stroke();
    pen.lineTo(x(last[0]), y(0));
    pen.lineTo(x(first[0]), y(0));
    pen.globalAlpha = 0.15;
    pen.fill();
  }
}
