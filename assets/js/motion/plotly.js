// All that the page needs of Plotly's private attributes. A browser test covers each use, so that a
// new version of Plotly shows what must change here.

/** The Plotly graph inside an element, once it has been drawn; or else null. */
export function graphIn(node) {
  const graph = node.querySelector(".js-plotly-plot");
  return graph?._fullLayout ? graph : null;
}

/** A graph's traces, with their arrays decoded. */
export const tracesOf = (graph) => graph._fullData;

/** The plot area and the scales of a graph's linear x and y axes, as they stand now, even in a pan. */
export function axesOf(graph, number = "") {
  const { [`xaxis${number}`]: xaxis, [`yaxis${number}`]: yaxis } = graph._fullLayout;
  const area = { left: xaxis._offset, top: yaxis._offset, width: xaxis._length, height: yaxis._length };
  const across = area.width / (xaxis.range[1] - xaxis.range[0]);
  const down = area.height / (yaxis.range[0] - yaxis.range[1]);
  const [x0, y0] = [area.left - across * xaxis.range[0], area.top - down * yaxis.range[1]];
  return {
    ...area,
    toPixels: ([x, y]) => [x0 + across * x, y0 + down * y],
    toData: ([x, y]) => [(x - x0) / across, (y - y0) / down],
    /** Fill a cloud's pixels from interleaved x, y positions. */
    project(positions, cloud) {
      const { x, y, count } = cloud;
      for (let dot = 0; dot < count; dot++) {
        x[dot] = x0 + across * positions[2 * dot];
        y[dot] = y0 + down * positions[2 * dot + 1];
      }
      return cloud;
    },
  };
}

/** Have Plotly follow a mouse's press as its own drag, whichever button it was made with. */
export function handOver(press) {
  const { clientX, clientY, target } = press;
  press.stopPropagation();
  target.dispatchEvent(new MouseEvent("mousedown", { clientX, clientY, buttons: 1, cancelable: true }));
  document.querySelector(".dragcover")?.addEventListener("contextmenu", (event) => event.preventDefault());
}

/** The entries of a graph's legend, as pairs of the element that takes clicks and its trace. */
export const legendOf = (graph) =>
  Array.from(graph.querySelectorAll(".legendtoggle"), (entry) => [entry, entry.__data__[0].trace]);

const sceneOf = (graph) => graph._fullLayout.scene?._scene;

/** Whether a 3-D graph could be drawn, which takes WebGL. */
export const hasScene = (graph) => Boolean(sceneOf(graph)?.glplot?.gl);

const UNBOUNDED = [-1e8, 1e8].map((end) => [end, end, end]);

/**
 * Point a 3-D graph's camera and show or hide its dots, with one redraw at most; `Plotly.relayout`
 * would rebuild every trace. Dots beyond the room's walls show too, which Plotly would cut off or hide.
 */
export function direct(graph, { eye, center, up, aspect }, hasDots) {
  const scene = sceneOf(graph);
  const { glplot } = scene;
  const now = scene.getCamera();
  const seen = [now.eye, now.center, now.up, glplot.getAspectratio()].flatMap(({ x, y, z }) => [x, y, z]);
  let isStale = [eye, center, up, aspect].flat().some((value, at) => Math.abs(value - seen[at]) > 1e-5);
  if (isStale) {
    scene.camera.lookAt(eye, center, up);
    glplot.setAspectratio({ x: aspect[0], y: aspect[1], z: aspect[2] });
  }
  for (const object of glplot.objects.filter((each) => each.isWanted !== hasDots)) {
    const drawing = (name) => (camera) => {
      object.axes = Object.create(glplot.axes, { bounds: { value: UNBOUNDED } });
      if (hasDots) Object.getPrototypeOf(object)[name].call(object, camera);
    };
    const [draw, drawTransparent] = ["draw", "drawTransparent"].map(drawing);
    Object.assign(object, { draw, drawTransparent, drawPick: null, isWanted: hasDots });
    isStale = true;
  }
  glplot.axes.draw = (camera) => {
    Object.getPrototypeOf(glplot.axes).draw.call(glplot.axes, camera);
    glplot.gl.clear(glplot.gl.DEPTH_BUFFER_BIT);
  };
  if (isStale) glplot.redraw();
}
