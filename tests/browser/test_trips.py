"""What a new user sets out to do, from start to finish. The calibration is in test_jobs.py."""

import numpy as np
import pandas as pd
from sklearn.datasets import load_wine

from lampscope.study import settings
from lampscope.study.sources import rows
from lampscope_dashboard.figures.parts import colours, dots


def best_of(tab):
    return float(tab.text("#counts").split("best ")[1].split()[0])


def test_find_a_better_minimum_by_hand_then_by_autopilot(tab):
    tab.open_problem("bird", 60)
    start = best_of(tab)
    tab.tool("sample-box")
    for _ in range(6):
        star = tab.places()[rows.best_first(tab.state)[0]]
        tab.drag("map", star - 12, star + 12)
        tab.press("Optimize")
        if best_of(tab) < start:
            break
    by_hand = best_of(tab)
    tab.press("Run")
    assert best_of(tab) < by_hand < start
    tab.tab("select")
    tab.press("Select the ten best")
    ten, every = (pd.read_csv(tab.export(what)) for what in ("selection", "rows"))
    assert ten["value"].tolist() == sorted(every["value"])[:10]
    report = tab.export("report").read_text("utf-8")
    assert "The best 10 selected rows" in report
    assert '"name":"best"' in report


def test_open_a_messy_spreadsheet_and_find_what_separates_its_classes(tab, tmp_path):
    wine = load_wine(as_frame=True).frame.rename(columns={"target": "barrel"}).astype(object)
    wine.insert(3, "barrel", wine.pop("barrel") * 10 + 10)
    wine.loc[5, "ash"] = "#DIV/0!"
    with pd.ExcelWriter(tmp_path / "cellar.xlsx") as book:
        pd.DataFrame({"Read me": ["Tasting", "notes"]}).to_excel(
            book, sheet_name="About", index=False
        )
        pd.DataFrame(columns=["To do"]).to_excel(book, sheet_name="Empty", index=False)
        wine.to_excel(book, sheet_name="Results", index=False, startrow=3)
        book.sheets["Results"].write(0, 0, "Cellar report")
    tab.upload(tmp_path / "cellar.xlsx")
    tab.page.select_option("#reading-sheet", "Empty")
    tab.press("Read the file")
    assert "no data rows" in tab.text("#open-dialog .dialog-error")
    tab.page.select_option("#reading-sheet", "The first with a table")
    tab.press("Read the file")
    tab.press("Columns")
    tab.page.get_by_label("Role of barrel").select_option("label")
    tab.press("Close")
    assert tab.text("#counts") == "178 rows · 13 features"

    tab.tab("differences")
    tab.click("#map .legendtoggle")
    assert tab.text("#differences tbody .name") == "proline"
    tab.tab("select")
    tab.enter("group-name", "First barrel")
    tab.press("Clear")
    tab.press("First barrel")
    group = pd.read_excel(tab.export("selection", "xlsx"), engine="openpyxl")
    assert group["barrel"].tolist() == [10] * 59
    assert group["group: First barrel"].all()


def test_find_a_false_neighbourhood_on_the_sphere_and_repair_it(tab):
    tab.open("Sphere in 5-D")
    tab.set("colour", "false")
    before = pd.read_csv(tab.export("rows"))
    controls = tab.controls
    worst = controls[colours.current(tab.state).codes[controls].argmax()]
    tab.tool("pivot")
    tab.drag("map", tab.places()[worst])
    assert settings.get(tab.state, "pivot") == worst
    assert f"Nearest to Row {worst + 1}" in tab.text("#neighbours")

    places, pale = tab.places(), colours.current(tab.state).codes < 128
    beside = np.argsort(np.linalg.norm(places - places[worst], axis=1))[1:11]
    impostors = beside[pale[beside]]
    assert len(impostors)

    def room():
        return np.linalg.norm(tab.positions[impostors] - tab.positions[worst], axis=1).mean()

    cramped = room()
    tab.tool("box")
    tab.drag("map", places[worst], places.mean(axis=0) + np.array([250, 0]))
    assert room() > 3 * cramped
    after = pd.read_csv(tab.export("rows"))
    assert after["false_neighbours"][worst] < before["false_neighbours"][worst]


def test_label_an_unlabelled_table_a_few_rows_at_a_time(tab, tmp_path):
    wine = load_wine(as_frame=True)
    wine.data.to_csv(tmp_path / "unlabelled.csv", index=False)
    tab.upload(tmp_path / "unlabelled.csv")
    tab.tab("select")
    tab.press("Propose a row to label")
    for _ in range(12):
        (row,) = tab.selected
        assert tab.text("#labels [aria-pressed=true]") == f"Row {row + 1}"
        tab.page.keyboard.type(f"kind {wine.target[row]}\n")
        tab.settle()
    assert len(tab.selected) == 1 and not dots.faded(tab.state).any()
    assert "12 labelled, 166 guessed" in tab.text("#labels")
    table = pd.read_csv(tab.export("rows"))
    assert table["class_is_guess"].sum() == 166
    assert (table["class"] == "kind " + wine.target.astype(str)).mean() > 0.85
    tab.press("Label by clustering")
    assert "Cluster 3" in tab.legend
    tab.press("Undo")
    assert "kind 2" in tab.legend
