// The two users at the far left and right, with their neighbours between them. A line across joins matched neighbours.
function neighbourPicture({ near, left, right }, room) {
  if (!near) return [];
  const width = Math.min(room, 600), step = 26, inner = [0.36 * width, 0.64 * width];
  const rest = SIDES.map((side) => near[`${side}_count`] - near.shared - near[side].length);
  const more = near.shared - near.joined.length, start = near.joined.length + (more > 0);
  const rows = Math.max(start + Math.max(...SIDES.map((side, i) => near[side].length + (rest[i] > 0))), 1);
  const y = (row) => step * (row + 0.7), middle = y((rows - 1) / 2), letters = Math.floor((inner[0] - 40) / 7);
  const shapes = { lines: [], dots: [] };
  const neighbour = (side, row, tag, colour, isGroup) => {
    const x = inner[side], outer = side ? width - 12 : 12, bend = side ? width - 40 : 40, at = y(row);
    const path = `M${outer},${middle} C${bend},${middle} ${outer},${at} ${bend + (side ? -14 : 14)},${at} H${x}`;
    const text = isGroup || tag.length <= letters ? tag : `…${tag.slice(1 - letters)}`;
    shapes.lines.push(svg("path", { d: path, fill: "none", stroke: "var(--line)", "stroke-width": 1.5 }));
    shapes.dots.push(
      svg("circle", { cx: x, cy: at, r: isGroup ? 6 : 4.5, fill: colour }),
      svg("text", { x: x + (side ? 9 : -9), y: at - 4, "text-anchor": side ? "start" : "end" }, text),
    );
  };
  const join = (row, tags, stroke, isGroup) => {
    const style = { stroke, "stroke-width": isGroup ? 5 : 2, "stroke-dasharray": stroke === BLUE && "5 3" };
    shapes.lines.push(svg("line", { class: "join", x1: inner[0], x2: inner[1], y1: y(row), y2: y(row), ...style }));
    tags.forEach((tag, side) => neighbour(side, row, tag, stroke, isGroup));
  };
  near.joined.forEach(([left, right, isKnown], row) => join(row, [left, right], isKnown ? GREEN : BLUE));
  if (more > 0) join(start - 1, SIDES.map(() => `${whole(more)} more`), "var(--soft)", true);
  SIDES.forEach((name, side) => {
    near[name].forEach((tag, row) => neighbour(side, start + row, tag, GREY));
    if (rest[side] > 0) neighbour(side, start + near[name].length, `${whole(rest[side])} more`, GREY, true);
    shapes.dots.push(svg("circle", { cx: side ? width - 12 : 12, cy: middle, r: 10, fill: "var(--ink)" }));
  });
  const isWithin = left.network === right.network;
  const words =
    `${nameOf(left)} has ${counted(near.left_count, "neighbour")}, and ${nameOf(right)} has ${whole(near.right_count)}. ` +
    `They share ${near.shared ? whole(near.shared) : "none"}${isWithin ? "" : ", going by the anchors and this run's matches"}.`;
  const box = { class: "picture", viewBox: `0 0 ${width} ${step * (rows + 0.3)}`, role: "img", "aria-label": words };
  const legend = !isWithin && legendOf([["anchor", GREEN], ["match of this run (dashed)", BLUE], ["not shared", GREY]]);
  return [el("h3", {}, "Neighbours"), soft(words), near.left_count + near.right_count > 0 && [svg("svg", box, shapes.lines, shapes.dots), legend]];
}
