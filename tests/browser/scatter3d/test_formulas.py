"""The browser's frames and tours are the engine's."""

import json

import numpy as np
from numpy.testing import assert_allclose

from lampscope.projections.tours.rotation import as_frame, drag_frame, rotate_frame, rotate_points
from lampscope.projections.tours.tour import Tour
from lampscope_dashboard.views.scatter3d.arrays import pack_tour

_IN_THE_BROWSER = """async (cases) => {
    const { unpack } = await import("/assets/js/motion/arrays.js");
    const { dragFrame, frameAt, rotateFrame, rotatePoints } =
        await import("/assets/js/views/scatter3d/frames.js");
    const walk = async (bytes) => {
        const tour = bytes && (await unpack(new Response(Uint8Array.from(bytes))));
        const shares = tour ? [0.07, 0.3, 0.55, 0.98] : [];
        return shares.map((share) => frameAt(tour, share * tour.length));
    };
    const answer = async ({ frames, angles, feature, tip, X, tours }) => ({
        rotated: rotateFrame(frames[0], angles),
        dragged: dragFrame(frames[0], feature, tip),
        points: rotatePoints(X.flat(), angles, []),
        saved: await walk(tours.saved),
        grand: await walk(tours.grand),
        radial: await walk(tours.radial),
    });
    return JSON.stringify(await Promise.all(JSON.parse(cases).map(answer)));
}"""


def tours(frames, feature, seed):
    made = {"saved": Tour(frames), "grand": Tour.grand(frames[0], random_state=seed)}
    return made | {"radial": Tour.radial(frames[1], feature)} if frames[0].shape[1] > 3 else made


def walk(tour):
    return [tour.at(share * tour.length) for share in (0.07, 0.3, 0.55, 0.98)]


def case(seed, d):
    rng = np.random.default_rng(seed)
    frames = [as_frame(matrix) for matrix in rng.normal(size=(3, 3, d))]
    return {
        "frames": [frames[0] if seed % 2 else np.eye(3, d), *frames[1:]],
        "angles": rng.uniform(-3, 3, d) * (rng.random(d) < 0.7),
        "feature": int(rng.integers(d)),
        "tip": rng.normal(size=3) / 2,
        "X": np.vstack([np.zeros(d), np.eye(1, d), rng.normal(size=(4, d))]),
        "seed": int(rng.integers(2**32)),
    }


def test_the_browser_and_the_engine_agree(tab):
    cases = [case(seed, d) for d in (3, 4, 5, 6, 10, 64) for seed in range(10)]
    for given in cases:
        laid = tours(given["frames"], given["feature"], given["seed"])
        given["tours"] = {kind: list(pack_tour(tour, [])) for kind, tour in laid.items()}
    answers = tab.page.evaluate(_IN_THE_BROWSER, json.dumps(cases, default=np.ndarray.tolist))
    for given, found in zip(cases, json.loads(answers), strict=True):
        frames, angles, feature = given["frames"], given["angles"], given["feature"]
        expected = {
            "rotated": rotate_frame(frames[0], angles),
            "dragged": drag_frame(frames[0], feature, given["tip"]),
            "points": rotate_points(given["X"], angles).ravel(),
            "saved": walk(Tour(frames)),
            "grand": walk(Tour.grand(frames[0], random_state=given["seed"])),
            "radial": walk(Tour.radial(frames[1], feature)) if len(angles) > 3 else [],
        }
        for name, value in expected.items():
            assert_allclose(found[name], value, atol=1e-8, err_msg=f"{name} in {len(angles)}-D")
