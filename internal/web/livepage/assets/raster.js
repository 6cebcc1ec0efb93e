// The slots as a raster: a column for each schedule, the newest on the right.

import { blank, colourOf, theme } from "./draw.js";

const maxMarks = 40000;
const plainLength = 16; // rows under DCF, which has no schedule
const margin = 30; // for the slot numbers

export class Raster {
  marks = []; // [slot, station, schedule length, fate]
  columns = [];

  constructor(canvas) {
    this.canvas = canvas;
    canvas.onpointermove = (event) => {
      const column = this.columns[Math.floor((event.offsetX - margin) / this.cellWidth)];
      const marks = column?.get(Math.floor(event.offsetY / this.cellHeight)) ?? [];
      canvas.title = marks.map(([, station, , fate]) => `${station}: ${fate.replaceAll("_", " ")}`).join("\n");
    };
  }

  // The slot to ask from. The last one is asked for again, as it may not have been over.
  get since() {
    return this.marks.at(-1)?.[0] ?? 0;
  }

  add(marks) {
    const since = this.since;
    while (marks.length && this.marks.at(-1)?.[0] === since) this.marks.pop();
    this.marks = this.marks.concat(marks).slice(-maxMarks);
  }

  // Groups the latest marks by schedule and slot. Wholly idle schedules are left out.
  fold(length, count) {
    const columns = [];
    for (let i = this.marks.length - 1, schedule; i >= 0; i--) {
      const [slot] = this.marks[i];
      if (Math.floor(slot / length) !== schedule) {
        if (columns.length === count) break;
        schedule = Math.floor(slot / length);
        columns.push(new Map());
      }
      const column = columns.at(-1);
      column.set(slot % length, [this.marks[i], ...(column.get(slot % length) ?? [])]);
    }
    return columns.reverse();
  }

  // Draws the raster, and returns the number of slots in a column.
  draw() {
    const { pen, width, height } = blank(this.canvas);
    const length = Math.max(0, ...this.marks.slice(-256).map((mark) => mark[2])) || plainLength;
    const [cellWidth, cellHeight] = [12, height / length];
    const gap = cellHeight > 5 ? 1.5 : 0;
    const count = Math.floor((width - margin) / cellWidth);
    Object.assign(this, { cellWidth, cellHeight, columns: this.fold(length, count) });

    const [idle, collision, lost] = ["idle", "collision", "lost"].map(theme);
    const fill = (colour, x, row, rows = 1) => {
      pen.fillStyle = colour;
      pen.fillRect(x, row * cellHeight, cellWidth - 1.5, rows * cellHeight - gap);
    };
    for (let i = 0; i < count; i++) {
      const x = margin + i * cellWidth;
      for (let row = 0; row < length; row += gap ? 1 : length) fill(idle, x, row, gap ? 1 : length);
      for (const [row, marks] of this.columns[i] ?? []) {
        const [, station, , fate] = marks[0];
        const collided = marks.some((mark) => mark[3] === "collision");
        fill(collided ? collision : fate === "delivered" ? colourOf(station) : lost, x, row);
        if (collided && cellHeight > 9) {
          pen.fillStyle = "#000";
          pen.textAlign = "center";
          pen.fillText("×", x + cellWidth / 2 - 0.75, (row + 0.5) * cellHeight - 0.5);
        }
      }
    }
    pen.fillStyle = theme("quiet");
    pen.textAlign = "right";
    for (let row = 0; row < length; row += Math.ceil(length / 8)) {
      pen.fillText(row, margin - 7, Math.max(6, (row + 0.5) * cellHeight));
    }
    return length;
  }
}
