"""A Dash app of one's own, which mounts Lampscope and reads its selection.

Run `python app.py`, open http://127.0.0.1:8050/, and select some wines on the map.
"""

from dash import Dash, Input, Output, callback, dcc, html
from sklearn.datasets import load_wine

import lampscope as ls

wines = load_wine(as_frame=True).frame

app = Dash(__name__, title="Cellar", update_title=None)
lampscope = ls.dash_app(wines, server=app.server, url_base_pathname="/lampscope/")

app.layout = html.Div(
    [
        html.H3(id="summary"),
        html.Iframe(src="/lampscope/", title="Lampscope", style={"flex": 1, "border": 0}),
        dcc.Interval(id="tick", interval=500),
    ],
    style={
        "display": "flex",
        "flexDirection": "column",
        "height": "98vh",
        "font": "14px system-ui",
    },
)


@callback(Output("summary", "children"), Input("tick", "n_intervals"))
def summarize(_):
    chosen = wines.iloc[lampscope.selection]
    if chosen.empty:
        return "Select some wines."
    return f"{len(chosen)} wines, with {chosen['alcohol'].mean():.1f}% alcohol on average."


if __name__ == "__main__":
    app.run()
