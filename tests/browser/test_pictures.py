"""Views as PNG and SVG files."""

import struct
from xml.etree import ElementTree

import numpy as np

from drawn import noise


def picture(tab, view, kind):
    tab.press("Export")
    tab.page.select_option("#picture", view)
    return tab.download(f"#export-dialog [data-do=picture][data-args={kind}]")


def test_every_view_is_a_picture_with_its_title_axes_legend_and_sample(tab, tmp_path):
    name, species = "a<b & c>d", "<b>x</b>"
    frame = noise(2_500, [name, "b", "c"]).assign(species=np.resize([species, "y"], 2_500))
    frame.to_csv(tmp_path / "rows.csv", index=False)
    tab.upload(tmp_path / "rows.csv")
    tab.box("map", 0.4, 0.3, 0.6, 0.6)
    expected = {
        "map": ["Map x", species],
        "scatter3d": [species],
        "convergence": ["Component", "variance"],
        "scores": ["Stress", "LAMP"],
        "differences": [name, "selected"],
        "parallel": [name, species, "of 2,500 rows"],
        "table": [name, species],
        "matrix": [name, species, "of 2,500 rows"],
        "andrews": ["Angle", species, "of 2,500 rows"],
        "radar": [name, "selected, mean"],
        "compare": ["Map x", species],
        "score-table": ["Stress", "LAMP"],
        "shepard": ["Distance in the data", "A sample of 1,500"],
    }
    tab.press("Export")
    assert tab.page.locator("#picture option").count() == len(expected)
    tab.press("Close")
    for view, phrases in expected.items():
        words = "".join(ElementTree.parse(picture(tab, view, "svg")).getroot().itertext())
        assert [each for each in [": rows.csv", *phrases] if each not in words] == [], view
    png = picture(tab, "parallel", "png").read_bytes()
    assert png.startswith(b"\x89PNG") and struct.unpack(">II", png[16:24]) == (2400, 1440)
