// The 3-D view. At rest Plotly draws its rows. While anything moves the motion layer does, and the page
// makes no request; when all has come to rest, it sends the pose once and Plotly takes over again.

import { byId, count } from "../core/dom.js";
import { hover, hoveredRow } from "../core/hover.js";
import { hold, send } from "../core/page.js";
import { on, views } from "../core/shared.js";
import { fetched, inksFor } from "../motion/arrays.js";
import { eachFrame, Layer } from "../motion/layer.js";
import { direct, hasScene } from "../motion/plotly.js";
import { explain, listen, mark, ring } from "../motion/pointer.js";
import { Arrows } from "./scatter3d/arrows.js";
import { Lens } from "./scatter3d/camera.js";
import { Dials } from "./scatter3d/dials.js";
import { plus } from "./scatter3d/frames.js";
import { startInput } from "./scatter3d/input.js";
import { Player } from "./scatter3d/player.js";
import { Pose } from "./scatter3d/pose.js";

/** Milliseconds: until a burst of keys or of the wheel is over, and for a job's picture to glide. */
const [BURST, GLIDE] = [300, 280];
const STAR = "m0-9l2.3 5.8 6.3.4-4.8 4 1.5 6.1-5.3-3.3-5.3 3.3 1.5-6.1-4.8-4 6.3-.4z";

class Scatter3d {
  node = byId("scatter3d");
  layer = new Layer(this.node);
  arrows = new Arrows(this.node);
  player = new Player(this);
  dials = new Dials(this);
  /** What views/scatter3d/ says of the figure on show. `rows`, `seeds`, `solid` and `inks` go with it. */
  meta = null;
  /** The feature that was last touched, which a radial tour fades. */
  chosen = null;
  redraw = eachFrame(() => this.#paint());
  places = () => this.layer.places();
  #causes = new Set();
  #release = null;
  #timer = 0;
  /** Poses are numbered, so that a figure of an older one than the last sent is known. */
  #version = 0;
  #every = null;
  #glide = null;

  constructor() {
    listen(this, { react: () => this.#adopt(), relayout: this.redraw });
    on("hovered", () => ring(this.node, this.layer.locate(hoveredRow())));
    on("opened", () => {
      [this.meta, this.rows, this.camera, this.#version] = [null, null, null, 0];
      this.player.drop();
      this.player.seed = 0;
    });
    // The server acts on the stored pose, so that must be the one on show before a control is heard.
    const flush = ({ type, target }) => {
      const { sends = "" } = target.closest(type === "click" ? "button" : "[data-sends]")?.dataset ?? {};
      if (sends === "scatter3d-show") this.player.drop();
      if (sends.startsWith("scatter3d-") && this.isMoving) this.#send();
    };
    for (const type of ["click", "change"]) window.addEventListener(type, flush, true);
  }

  get isReady() {
    return Boolean(this.rows);
  }

  get isMoving() {
    return this.#causes.size > 0;
  }

  /** The features' vectors in the picture, if it is linear. */
  get basis() {
    return this.pose.solid ? this.pose.solid.basis : this.pose.frame;
  }

  /** The picture, described so that the server can place every row in it. */
  get picture() {
    const [{ solid, frame, angles, isBent }, { centre, radius }] = [this.pose, this.rows];
    return solid ? { result: solid.id } : { centre, radius, frame, ...(isBent && { angles }) };
  }

  /** {rows, positions, seeds}: a sample during motion, and all the rows at rest. */
  get drawn() {
    const { pose, rows, seeds } = this;
    const every = !this.isMoving && !pose.isMoved && this.#every?.key === this.meta.every && this.#every;
    if (pose.solid) return { ...this.#glided(this.solid), ...every };
    const own = every || { rows: rows.rows, positions: pose.positionsOf(rows.values) };
    return { ...own, seeds: pose.positionsOf(seeds.values) };
  }

  begin(cause) {
    this.#causes.add(cause);
    this.#release ??= hold();
    this.redraw();
  }

  end(cause) {
    if (!this.#causes.delete(cause) || this.isMoving) return;
    this.#send();
    this.#release();
    this.#release = null;
    this.redraw();
  }

  /** One step of a burst. */
  nudge() {
    this.begin("burst");
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.end("burst"), BURST);
  }

  /** Turn a feature's dial by an angle. */
  turn(feature, by) {
    if (!this.isReady || !this.pose.canTurn) return;
    this.player.drop();
    this.pose.leaveSolid();
    this.pose.turn(feature, by);
    this.chosen = feature;
    this.redraw();
  }

  choose(feature) {
    if (feature !== this.chosen && this.meta.options.tour === "radial") this.player.restart();
    this.chosen = feature;
    this.dials.reveal(feature);
    this.redraw();
  }

  async #send() {
    if (!this.isReady) return;
    const [{ base, angles, origin, left }, { camera, rows }] = [this.pose, this];
    const pose = { family: rows.family, frame: base, angles, origin, left, camera, version: ++this.#version };
    if (!(await send("scatter3d-pose", pose))) this.#version = this.meta?.version ?? 0;
  }

  async #adopt() {
    const { meta } = this.graph.layout;
    // Plotly has just drawn its dots anew, from the stored camera, and must not show them too soon.
    if (this.isReady) this.#direct(!this.layer.isShown);
    const load = (part) => meta[part] && fetched(`scatter3d-${part}`, meta[part]);
    const wanted = [...["rows", "seeds", "solid"].map(load), inksFor(meta.inks)];
    const [rows, seeds, solid, inks] = await Promise.all(wanted);
    if (meta !== this.graph.layout.meta || !rows || (meta.pose.solid && !solid?.positions)) return;
    const [before, isNew] = [this.meta, rows.family !== this.rows?.family];
    if (isNew || meta.version > this.#version || meta.solid !== before.solid) this.#interrupt(meta, isNew);
    if (meta.tours !== before?.tours) this.player.restart();
    if (!this.isMoving && meta.version >= this.#version) this.pose = new Pose(meta.pose);
    Object.assign(this, { meta, rows, solid, inks, seeds: seeds || { values: new Float32Array(0) } });
    this.camera ??= structuredClone(meta.camera);
    if (isNew) this.dials.build();
    this.#paint();
    if (!meta.every || this.pose.isMoved) return;
    const every = await fetched("scatter3d-every", meta.every, { picture: this.picture });
    if (every?.positions.length !== 3 * meta.count || every === this.#every) return;
    this.#every = Object.assign(every, { key: meta.every, rows: meta.count });
    this.#paint();
  }

  /** Other features, a control, another tab or a job has changed the picture, which wins over a move. */
  #interrupt(meta, isNew) {
    if (isNew) this.chosen = null;
    if (!isNew && meta.version <= this.#version && !meta.pose.solid) return;
    [this.pose, this.#version] = [new Pose(meta.pose), Math.max(meta.version, this.#version)];
    this.player.drop();
  }

  #glided(solid) {
    if (this.#glide?.to !== solid)
      this.#glide = { from: this.#glide?.shown, to: solid, began: performance.now() };
    const [{ from, began }, { positions }] = [this.#glide, solid];
    const rest = 1 - (performance.now() - began) / GLIDE;
    const glides = this.pose.solid.isLive && rest > 0 && from?.length === positions.length;
    if (glides) this.redraw();
    this.#glide.shown = glides ? plus(positions, plus(from, positions, -1), rest) : positions;
    return { ...solid, positions: this.#glide.shown };
  }

  #direct(hasDots) {
    if (hasScene(this.graph) && this.lens) direct(this.graph, this.lens.scene, hasDots);
  }

  #paint() {
    if (!this.isReady || !this.node.clientHeight) return;
    const { node, layer, meta, arrows, pose, isMoving, chosen } = this;
    const { opacity, perspective, fading } = meta.options;
    const { rows, positions, seeds } = this.drawn;
    this.lens = new Lens(this.camera, node, perspective, meta.room);
    this.lens.project(positions, layer.rows.hold(rows, fading));
    this.lens.project(seeds, layer.holdSeeds(seeds.length / 3));
    const isPlotted = meta.hasRows && hasScene(this.graph) && !isMoving && meta.version >= this.#version;
    if (isPlotted) layer.clear();
    else layer.paint(this.inks, { radius: meta.radius, alpha: opacity, isMoving });
    this.#direct(isPlotted);
    arrows.lay(this.basis, this.rows.names.length, this.lens, chosen);
    arrows.draw(this.lens, meta.options.arrows && this.rows.labels, chosen);
    const best = layer.locate(meta.best);
    mark(node, "star", best && `M${best}${STAR}`);
    if (isMoving && node.matches(":hover")) hover(null);
    ring(node, layer.locate(hoveredRow()));
    // The dials cost as much to draw as the rows do, and in a tour they change slowly.
    if (!this.player.isPlaying || layer.frames % 4 === 0) this.dials.show();
    if (pose.isMoved && byId("scatter3d-source").value) byId("scatter3d-source").value = "";
    const unseen = isMoving ? 0 : layer.unseen;
    explain(node, [
      this.player.caption,
      pose.solid ? meta.note : pose.isBent && "Turned toward axes",
      meta.options.arrows && arrows.note,
      unseen && `${count(unseen)} ${unseen > 1 ? "rows" : "row"} out of sight`,
      layer.rows.count < meta.count && `A sample of ${count(layer.rows.count)} of ${count(meta.count)} rows`,
      !meta.count && "No rows yet",
    ]);
  }
}

export function start() {
  views.scatter3d = new Scatter3d();
  startInput(views.scatter3d);
}
