"""What the linked views really show: the screen's pixels, and Plotly's own elements."""

import base64

import numpy as np

_TINTS = """async ([png, count]) => {
    const bytes = Uint8Array.from(atob(png), (letter) => letter.charCodeAt(0));
    const image = await createImageBitmap(new Blob([bytes]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    const counts = new Map();
    for (let at = 0; at < data.length; at += 4) {
        const rgb = (data[at] << 16) | (data[at + 1] << 8) | data[at + 2];
        counts.set(rgb, (counts.get(rgb) ?? 0) + 1);
    }
    return Array.from({ length: count }, (_, slot) => {
        const wanted = getComputedStyle(document.body).getPropertyValue(`--class-${slot}`);
        const tint = (rgb) => rgb.map((channel) => channel - (rgb[0] + rgb[1] + rgb[2]) / 3);
        const own = tint([1, 3, 5].map((at) => parseInt(wanted.slice(at, at + 2), 16)));
        let pixels = 0;
        for (const [rgb, count] of counts) {
            const seen = tint([rgb >> 16, (rgb >> 8) & 255, rgb & 255]);
            const along = seen.reduce((sum, c, i) => sum + c * own[i], 0) / Math.hypot(...own);
            if (along > 30 && along > 0.99 * Math.hypot(...seen)) pixels += count;
        }
        return pixels > 5;
    });
}"""
# A legend has every colour, and so have the fringes of letters.
_MARKS_ALONE = ".infolayer, .overlay, .stage-note, .hint, svg text, #tooltip { display: none; }"
_CORNERS = """(view) => {
    const box = document.getElementById(view).getBoundingClientRect();
    return [...document.querySelectorAll(`#${view} .scatterlayer .point`)].flatMap((point) => {
        const { e, f } = point.getScreenCTM();
        return point.__data__.data >= 0 ? [[point.__data__.data, e - box.left, f - box.top]] : [];
    });
}"""


def class_colours(tab, view, count=3):
    """Whether each of the first classes' colours is on the screen in a view."""
    box = tab.page.locator(f"#{view}").bounding_box()
    png = tab.page.screenshot(clip=box, style=_MARKS_ALONE)
    return tab.page.evaluate(_TINTS, [base64.b64encode(png).decode(), count])


def dots(tab, view, point):
    """Where each row's dot is, in the cell of a view that has this pixel."""
    left, top, width, height = (
        tab.js(f"views.{view}.cellAt(argument).area.{side}", list(point))
        for side in ("left", "top", "width", "height")
    )
    drawn = tab.page.evaluate(_CORNERS, view)
    every = np.array(
        drawn or tab.js(f"views.{view}.dots.map(({{ row, place }}) => [row, ...place])")
    )
    own = every[
        ((every[:, 1:] > [left, top]) & (every[:, 1:] < [left + width, top + height])).all(1)
    ]
    return own[np.argsort(own[:, 0]), 1:]


def lines(tab, view):
    """The pixels of a view's stations across, and of each row's line at them, down."""
    pixels = "(y, at) => view.axes.toPixels([view.xs[at], y])"
    every = f"view.lines.map(({{ row, ys }}) => [row, Array.from(ys, {pixels})])"
    found = tab.js(f"((view) => {every})(views.{view})")
    corners = np.array([line for row, line in sorted(found) if row >= 0])
    return corners[0, :, 0], corners[:, :, 1]


def axis_names(tab):
    return tab.js("views.parallel.list.map((axis) => axis.name)")


def on_axis(tab, index, place):
    """The pixel of a place on an axis of the parallel coordinates. -1 is that of missing values."""
    return tab.js(
        "[views.parallel.xOf(argument[0]), views.parallel.heightOf(...argument)]", [index, place]
    )
