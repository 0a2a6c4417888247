// Discs, boxes and half-planes, and the exact projection onto each and onto their intersection.
// These files are classic scripts that share one scope, since a page opened from a file can load
// no modules.
/* exported project, projectOntoAll */

/**
 * A set is written as in a chapter's parameter `regions`.
 * @typedef {number[]} Point
 * @typedef {{type: "ball", center: Point, radius: number}} Disc
 * @typedef {{type: "box", lower: Point, upper: Point}} Box
 * @typedef {{type: "halfspace", normal: Point, offset: number}} HalfPlane
 * @typedef {Disc | Box | HalfPlane} PlaneSet
 */

/**
 * The point of a set nearest to (x, y).
 * @param {PlaneSet} set
 * @param {number} x
 * @param {number} y
 * @returns {Point}
 */
function project(set, x, y) {
  if (set.type === "box") {
    const { lower, upper } = set;
    return [Math.min(Math.max(x, lower[0]), upper[0]), Math.min(Math.max(y, lower[1]), upper[1])];
  }
  if (set.type === "ball") {
    const dx = x - set.center[0], dy = y - set.center[1];
    const shrink = set.radius / Math.sqrt(dx * dx + dy * dy);
    return shrink < 1 ? [set.center[0] + dx * shrink, set.center[1] + dy * shrink] : [x, y];
  }
  const { normal, offset } = withUnitNormal(set);
  const excess = Math.max(normal[0] * x + normal[1] * y - offset, 0);
  return [x - excess * normal[0], y - excess * normal[1]];
}

/**
 * The point nearest to (x, y) that lies in all the sets, or null if they do not meet.
 * It is (x, y) itself, its projection onto one set, or a place where two edges cross.
 * @param {PlaneSet[]} sets
 * @param {number} x
 * @param {number} y
 * @returns {Point | null}
 */
function projectOntoAll(sets, x, y) {
  const edges = sets.flatMap(edgesOf);
  const candidates = [[x, y], ...edges.map((edge) => project(edge, x, y))];
  edges.forEach((first, i) => {
    for (const second of edges.slice(0, i)) candidates.push(...crossings(first, second));
  });
  let nearest = null, least = Infinity;
  for (const [u, v] of candidates) {
    const slack = 1e-11 * (Math.abs(u) + Math.abs(v) + Math.abs(x) + Math.abs(y));
    const holds = (/** @type {PlaneSet} */ set) => {
      const [p, q] = project(set, u, v);
      return Math.hypot(p - u, q - v) <= slack;
    };
    const distance = Math.hypot(u - x, v - y);
    if (distance < least && sets.every(holds)) [nearest, least] = [[u, v], distance];
  }
  return nearest;
}

/**
 * @param {HalfPlane} set
 * @returns {HalfPlane}
 */
function withUnitNormal({ normal: [a, b], offset }) {
  const length = Math.sqrt(a * a + b * b);
  return { type: "halfspace", normal: [a / length, b / length], offset: offset / length };
}

/**
 * A set as an intersection of sets that have one edge each.
 * @param {PlaneSet} set
 * @returns {(Disc | HalfPlane)[]}
 */
function edgesOf(set) {
  if (set.type === "ball") return [set];
  if (set.type === "halfspace") return [withUnitNormal(set)];
  return [
    { type: "halfspace", normal: [1, 0], offset: set.upper[0] },
    { type: "halfspace", normal: [0, 1], offset: set.upper[1] },
    { type: "halfspace", normal: [-1, 0], offset: -set.lower[0] },
    { type: "halfspace", normal: [0, -1], offset: -set.lower[1] },
  ];
}

/**
 * Where two edges cross. If they do not, the result is a point that the caller will reject.
 * @param {Disc | HalfPlane} first
 * @param {Disc | HalfPlane} second
 * @returns {Point[]}
 */
function crossings(first, second) {
  if (first.type === "halfspace") {
    if (second.type === "ball") return crossings(second, first);
    const [a, b] = first.normal, [c, d] = second.normal, area = a * d - b * c;
    const [s, t] = [first.offset, second.offset];
    return area ? [[(s * d - t * b) / area, (a * t - c * s) / area]] : [];
  }
  // The chord that holds the crossings lies at `depth` from the disc's middle, along `normal`.
  const [x, y] = first.center;
  let normal, depth;
  if (second.type === "ball") {
    const apart = Math.hypot(second.center[0] - x, second.center[1] - y);
    if (!apart) return [];
    normal = [(second.center[0] - x) / apart, (second.center[1] - y) / apart];
    depth = (apart + (first.radius ** 2 - second.radius ** 2) / apart) / 2;
  } else {
    normal = second.normal;
    depth = second.offset - normal[0] * x - normal[1] * y;
  }
  const [a, b] = normal, half = Math.sqrt(Math.max(first.radius ** 2 - depth ** 2, 0));
  return [half, -half].map((side) => [x + depth * a - side * b, y + depth * b + side * a]);
}
