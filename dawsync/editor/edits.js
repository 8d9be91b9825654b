"use strict";
// Previews of `dawsync edit`. A beat is { time, position, quarters, confidence }.

const modulo = (a, n) => ((a % n) + n) % n;

function firstAfter(items, time, timeOf = (item) => item.time) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) < time) low = middle + 1; else high = middle;
  }
  return low;
}

function nearest(items, time, timeOf = (item) => item.time) {
  const i = Math.min(firstAfter(items, time, timeOf), items.length - 1);
  return i > 0 && time - timeOf(items[i - 1]) < timeOf(items[i]) - time ? i - 1 : i;
}

function barsOf(beats) {
  const starts = beats.flatMap((beat, i) => (beat.position === 1 ? [i] : []));
  return starts.map((first, n) => {
    const inside = beats.slice(first, starts[n + 1]);
    const count = n + 1 < starts.length || n === 0 ? inside.length : Math.max(inside.length, first - starts[n - 1]);
    const { quarters, time } = inside[0], dotted = quarters === 1.5 || quarters === 0.75;
    return {
      number: n + 1, first, count, time,
      end: (beats[starts[n + 1]] ?? inside.at(-1)).time,
      meter: dotted ? `${3 * count}/${12 / quarters}` : `${count}/${4 / quarters}`,
      confidence: inside.reduce((sum, beat) => sum + beat.confidence, 0) / inside.length,
    };
  });
}

const barAt = (bars, time) => bars[Math.max(firstAfter(bars, time + 0.03) - 1, 0)];

function counted(beats, downbeat, count, from = 0, change = {}) {
  return beats.map((beat, i) => (i < from ? beat : { ...beat, ...change, position: modulo(i - downbeat, count) + 1 }));
}

function scaled(beats, more, fewer) {
  const { first, count } = barsOf(beats)[0], lead = Math.floor((first * more) / fewer), result = [];
  for (let n = -lead, at; (at = first + (n * fewer) / more) <= beats.length - 1; n++) {
    const i = Math.max(Math.floor(at), 0), next = beats[i + 1] ?? beats[i];
    result.push({ ...beats[i], time: beats[i].time + (at - i) * (next.time - beats[i].time) });
  }
  return counted(result, lead, count);
}

function pinned(beats, time) {
  const index = nearest(beats, time), offset = time - beats[index].time;
  const periods = beats.slice(1).map((beat, i) => beat.time - beats[i].time);
  const steady = periods.every((period) => Math.abs(period - periods[0]) < 1e-4);
  const everywhere = steady || Math.abs(offset) > 0.3 * (periods[index] ?? periods.at(-1));
  const share = (i) => (everywhere ? 1 : Math.max(1 - Math.abs(i - index) / 3, 0));
  return beats.map((beat, i) => ({ ...beat, time: beat.time + offset * share(i) }));
}

const EDITS = {
  double: (beats) => scaled(beats, 2, 1),
  halve: (beats) => scaled(beats, 1, 2),
  scale: (beats, ratio) => scaled(beats, ...ratio.split(":").map(Number)),
  nudge: (beats, ms) => beats.map((beat) => ({ ...beat, time: beat.time + ms / 1000 })),
  "move-downbeat"(beats, by) {
    const bars = barsOf(beats), beyond = (i, bar) => modulo(i - bar.first, bar.count) + 1;
    const at = (i) => beats[i]?.position ?? beyond(i, i < 0 ? bars[0] : bars.at(-1));
    return beats.map((beat, i) => ({ ...beat, position: at(i - by) }));
  },
  meter(beats, value) {
    const [top, bottom, bar] = value.split(/[/@]/).map(Number), { first, count } = barsOf(beats)[bar - 1];
    const group = bottom >= 8 && top > 3 && top % 3 === 0 ? 3 : 1;
    const step = count === top ? group : 1; // bars that were counted in eighths keep their length
    const kept = beats.filter((_, i) => (bar > 1 && i < first) || (i - first) % step === 0);
    const start = kept.indexOf(beats[first]);
    return counted(kept, start, top / group, bar > 1 ? start : 0, { quarters: (4 * group) / bottom });
  },
  "pin-beat": (beats, time) => pinned(beats, Number(time)),
  "pin-downbeat"(beats, time) {
    const moved = pinned(beats, Number(time)), index = nearest(moved, time);
    return moved[index].position === 1 ? moved : counted(moved, index, barAt(barsOf(moved), Number(time)).count);
  },
};
